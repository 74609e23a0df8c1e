"""An archive with several kernel workers, so that one slow request holds up no other."""

import contextlib
import threading
from collections.abc import Iterator

from featlog.archive.archive import Archive
from featlog.archive.files import Location
from featlog.errors import FeatlogError
from featlog.replay.engine import Engine

_MOST_WORKERS = 4
# Fewer than the server has threads, which leaves some for requests that need no kernel.
_MOST_WAITING = 24
# Starting a worker takes about this many seconds, so a busy one is given as long to finish.
_PATIENCE = 1.0


class BusyError(FeatlogError):
    """Too many requests are waiting for a worker."""


class ServedArchive(Archive):
    def __init__(self, location: Location | None = None, *, author: str | None = None) -> None:
        super().__init__(location, author=author)
        self._engines = [Engine()]
        # The one used last is on top: it remembers the solids that the user is looking at.
        self._idle = list(self._engines)
        self._waiting = 0
        self._freed = threading.Condition()
        self._held = threading.local()

    @property
    def engine(self) -> Engine:
        return getattr(self._held, "engine", None) or self._engines[0]

    def _take(self) -> Engine:
        with self._freed:
            if self._waiting >= _MOST_WAITING:
                raise BusyError("the server is busy; try again in a moment")
            self._waiting += 1
            self._freed.wait_for(lambda: self._idle, _PATIENCE)
            if not self._idle and len(self._engines) < _MOST_WORKERS:
                self._engines.append(Engine())
                self._idle.append(self._engines[-1])
            self._freed.wait_for(lambda: self._idle)
            self._waiting -= 1
            return self._idle.pop()

    @contextlib.contextmanager
    def worker(self) -> Iterator[None]:
        """Gives this thread an engine to itself."""
        engine = self._held.engine = self._take()
        try:
            yield
        finally:
            self._held.engine = None
            with self._freed:
                self._idle.append(engine)
                self._freed.notify()

    def close(self) -> None:
        for engine in self._engines:
            engine.close()
        super().close()

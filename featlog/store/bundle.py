"""Bundles: parts with their events and blobs, as one stream that keeps every hash."""

import hashlib
import io
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Any

import sqlalchemy as sa
import zstandard
from pydantic import TypeAdapter

from featlog.errors import ConflictError, InputError, IntegrityError
from featlog.model.base import digest as digest_of
from featlog.store import projections
from featlog.store.blobs import Blobs, missing
from featlog.store.labels import check_part_name, check_text
from featlog.store.log import Record, records
from featlog.store.schema import events
from featlog.store.stream import MAIN, Stream

FORMAT, VERSION = "featlog bundle", 1

_LONGEST_LINE = 256 << 20
_LARGEST_BLOB = 1 << 30


@dataclass
class Carried:
    """What went into a bundle, or what was new in one."""

    parts: int = 0
    events: int = 0
    blobs: int = 0


def write(
    connection: sa.Connection,
    names: Iterable[str],
    target: IO[bytes],
    progress: Callable[[str], None] | None = None,
) -> Carried:
    """Refuses damaged history, so that a bundle once written can be restored."""
    count, blobs, total = Carried(), Blobs(), hashlib.sha256()
    compressor = zstandard.ZstdCompressor(level=6, write_checksum=True)
    with compressor.stream_writer(target, closefd=False) as sink:

        def line(value: Any, tail: bytes = b"") -> None:
            data = json.dumps(value, separators=(",", ":")).encode() + b"\n" + tail
            total.update(data)
            sink.write(data)

        line({"format": FORMAT, "version": VERSION})
        for name in names:
            seq, hash, sent = 0, "", set()
            for record in records(connection, events.c.part == name):
                if problem := record.break_after(seq, hash):
                    raise IntegrityError(problem)
                for digest in record.event().blobs():
                    if digest not in sent:
                        blob = blobs.load(connection, digest)
                        like = next((base for base in blob.chain[-1:] if base in sent), None)
                        line({"blob": digest, "size": len(blob.data), "like": like}, blob.data)
                        sent.add(digest)
                line({"event": record._asdict()})
                seq, hash = record.seq, record.hash
            count.parts += 1
            count.events += seq
            count.blobs += len(sent)
            if progress:
                progress(name)
        line({"end": total.hexdigest()})
    return count


class _Restorer:
    def __init__(self, connection: sa.Connection, progress: Callable[[str], None] | None) -> None:
        self.connection, self.progress = connection, progress
        self.count, self.blobs = Carried(), Blobs()
        self.stream: Stream | None = None
        self.held = 0
        self.rows: list[dict[str, Any]] = []
        self.needed: list[str] = []

    def blob(self, digest: str, data: bytes, like: str | None) -> None:
        if digest_of(data) != digest:
            raise IntegrityError(f"blob {digest[:12]} is damaged")
        if missing(self.connection, [digest]):
            bases = {digest: like} if like else {}
            self.blobs.store(self.connection, [digest], {digest: data}, bases)
            self.count.blobs += 1

    def event(self, record: Record) -> None:
        if self.stream is None or self.stream.part != record.part:
            self.finish_part()
            self.stream = Stream(check_part_name(record.part))
            last = sa.select(sa.func.max(events.c.seq)).filter_by(part=record.part)
            self.held = self.connection.scalar(last) or 0
        if problem := record.break_after(self.stream.seq, self.stream.hash):
            raise IntegrityError(problem)
        check_text(record.author + record.time, "an author and a time", 400)
        needed = record.event().blobs()
        self.stream.take(record)
        if record.seq > self.held:
            self.needed += needed
            self.rows.append(record.row())
            if len(self.rows) >= 500:
                self.flush()
        elif record.seq == self.held:
            self.check_shared(self.stream)

    def check_shared(self, stream: Stream) -> None:
        query = sa.select(events.c.hash).filter_by(part=stream.part, seq=stream.seq)
        if self.connection.scalar(query) != stream.hash:
            raise ConflictError(
                f"{stream.part} has a different history here than in the bundle, "
                "so nothing was restored"
            )

    def flush(self) -> None:
        if self.rows:
            self.connection.execute(sa.insert(events), self.rows)
            self.count.events += len(self.rows)
        for digest in missing(self.connection, self.needed):
            raise IntegrityError(f"blob {digest[:12]} is missing")
        self.rows, self.needed = [], []

    def finish_part(self) -> None:
        if self.stream is None:
            return
        self.flush()
        if MAIN not in self.stream.branches:
            raise IntegrityError(f"{self.stream.part}: its first revision is missing")
        if self.stream.seq > self.held:
            projections.project(self.connection, self.stream)
            self.count.parts += 1
        else:
            self.check_shared(self.stream)
        if self.progress:
            self.progress(self.stream.part)


class Reader:
    """Opening one checks that the file is a bundle at all."""

    def __init__(self, source: IO[bytes], name: str) -> None:
        self.name, self._total = name, hashlib.sha256()
        raw = zstandard.ZstdDecompressor().stream_reader(source, closefd=False)
        self._source = io.BufferedReader(raw)
        try:
            header = self._line(1000)
        except (ValueError, zstandard.ZstdError):
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"{name}: not a featlog bundle, or one that is cut short")
        if header.get("version") != VERSION:
            raise InputError(f"{name}: a newer featlog wrote this bundle: upgrade")

    def _line(self, longest: int = _LONGEST_LINE) -> Any:
        data = self._source.readline(longest)
        self._total.update(data)
        return json.loads(data)

    def restore(
        self, connection: sa.Connection, progress: Callable[[str], None] | None = None
    ) -> Carried:
        """Adds what the archive lacks. A part may be behind the bundle or ahead of it."""
        try:
            return self._restore(_Restorer(connection, progress))
        except IntegrityError as error:
            raise IntegrityError(f"{self.name}: {error}") from None
        except (ValueError, TypeError, LookupError, RecursionError, zstandard.ZstdError):
            raise InputError(f"{self.name}: the bundle is damaged or cut short") from None

    def _restore(self, restorer: _Restorer) -> Carried:
        record = TypeAdapter(Record)
        while True:
            expected = self._total.hexdigest()
            item = self._line()
            if "end" in item:
                break
            if "event" in item:
                restorer.event(record.validate_python(item["event"]))
            elif 0 <= item["size"] <= _LARGEST_BLOB:
                data = self._source.read(item["size"])
                self._total.update(data)
                restorer.blob(item["blob"], data, item["like"])
            else:
                raise ValueError
        if item["end"] != expected or self._source.read(1):
            raise IntegrityError("the bundle does not match its hash")
        restorer.finish_part()
        return restorer.count

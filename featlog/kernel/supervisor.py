"""Runs jobs in a long-lived worker process, and survives its crashes and hangs.

A job names each risky step before it takes it (`Host.step`). When the worker dies or runs out of
time, the job is run again in a new one, where that step raises `KernelError` instead.
"""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

from featlog.errors import InputError, KernelError
from featlog.kernel.wire import Wire

DEFAULT_TIMEOUT = 120.0
_MOST_CRASHES = 20
_TUNING = {
    "OPENBLAS_NUM_THREADS": "1",
    # The kernel makes and frees small blocks by the million, and large ones for each operation.
    "GLIBC_TUNABLES": "glibc.malloc.tcache_count=1000:glibc.malloc.trim_threshold=67108864"
    ":glibc.malloc.mmap_threshold=33554432",
}

Services = Mapping[str, Callable[..., Any] | None]


def step_timeout() -> float:
    text = os.environ.get("FEATLOG_TIMEOUT", str(DEFAULT_TIMEOUT))
    try:
        if 0 < (seconds := float(text)) < 1e6:
            return seconds
    except ValueError:
        pass
    raise InputError(f"FEATLOG_TIMEOUT must be a number of seconds above zero, not {text!r}")


class _LostError(Exception):
    """The worker died or hung."""


def _pump(stream: IO[bytes], wire: Wire, messages: "queue.SimpleQueue[Any]") -> None:
    # A thread, because pipes cannot be polled with a timeout on every platform.
    with stream, contextlib.suppress(Exception):
        while True:
            messages.put(wire.load(stream))
    messages.put(None)


def _stop(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() != owner:
        return
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        assert process.stdin
        process.stdin.close()


class _Process:
    def __init__(self) -> None:
        # -P keeps the working folder, which may hold a user's files, off the import path.
        home = str(Path(__file__).resolve().parents[2])
        start = (
            "import sys; sys.path.append(sys.argv[1]); import featlog.kernel.host as h; h.main()"
        )
        self.popen = subprocess.Popen(
            [sys.executable, "-P", "-c", start, home],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("FEATLOG_DEBUG") else subprocess.DEVNULL,
            env={**_TUNING, **os.environ},
        )
        self.owner = os.getpid()
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.wire = Wire()
        pumped = (self.popen.stdout, self.wire, self.messages)
        threading.Thread(target=_pump, args=pumped, daemon=True).start()
        self.stop = weakref.finalize(self, _stop, self.popen, self.owner)

    def send(self, message: Any) -> None:
        assert self.popen.stdin
        data = self.wire.dumps(message)
        # A dead worker shows up in `receive`.
        with contextlib.suppress(OSError):
            self.popen.stdin.write(data)
            self.popen.stdin.flush()

    def receive(self, timeout: float) -> Any:
        try:
            message = self.messages.get(timeout=timeout)
        except queue.Empty:
            raise _LostError(
                f"the kernel gave no answer in {timeout:g} s (FEATLOG_TIMEOUT sets the limit)"
            ) from None
        if message is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.popen.wait(5)
            code = self.popen.returncode or 0
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            raise _LostError(f"the kernel crashed ({cause})")
        return message


class Worker:
    def __init__(self) -> None:
        self._process: _Process | None = None
        self._lock = threading.Lock()

    def call(self, job: str, args: tuple[Any, ...], services: Services) -> Any:
        """Calls `module:function(host, *args)`. The job may call `services` back by name."""
        crashed: dict[str, str] = {}
        with self._lock:
            while True:
                steps = [""]
                try:
                    failed, result = self._converse(job, args, services, crashed, steps)
                except _LostError as lost:
                    self.close()
                    if not steps[0] or steps[0] in crashed or len(crashed) >= _MOST_CRASHES:
                        raise KernelError(str(lost)) from None
                    crashed[steps[0]] = str(lost)
                    continue
                except BaseException:
                    # The worker is in mid-job and cannot take another.
                    self.close()
                    raise
                if failed:
                    raise result
                return result

    def _converse(
        self,
        job: str,
        args: tuple[Any, ...],
        services: Services,
        crashed: dict[str, str],
        steps: list[str],
    ) -> tuple[bool, Any]:
        timeout = step_timeout()
        process = self._process
        if process is None or process.owner != os.getpid() or process.popen.poll() is not None:
            process = self._process = _Process()
        offered = {name for name, service in services.items() if service}
        if process.wire.crowded:
            process.wire.clear()
            process.send(None)
        process.send((job, args, crashed, offered))
        # Loading the kernel is not a step, and a short limit must not cut it off.
        process.receive(max(timeout, DEFAULT_TIMEOUT))
        retire = False
        while True:
            kind, *rest = process.receive(timeout)
            if kind == "step":
                steps[0] = rest[0]
            elif kind == "bloated":
                retire = True
            elif kind in ("tell", "ask"):
                service = services[rest[0]]
                assert service
                answer = service(*rest[1])
                if kind == "ask":
                    process.send(answer)
            else:
                if retire:
                    self.close()
                return kind == "error", rest[0]

    def close(self) -> None:
        if self._process:
            self._process.stop()
            self._process = None

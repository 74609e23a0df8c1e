"""The application on a socket."""

import socket

import uvicorn

from featlog.errors import FeatlogError, InputError
from featlog.web.app import STATIC, application
from featlog.web.guards import Access
from featlog.web.workers import ServedArchive


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host} port {port}: {cause}") from None


class Server:
    """Listens from the moment it is made, so `url` can be opened before `run` is called."""

    def __init__(self, archive: ServedArchive, access: Access, port: int) -> None:
        if not (STATIC / "vendor/three/three.module.min.js").is_file():
            raise FeatlogError("three.js is missing: `pip install` featlog again, which adds it")
        access = access.secured()
        self._socket = _listening(access.host, port)
        self.port: int = self._socket.getsockname()[1]
        host = socket.gethostname() if access.host in ("", "0.0.0.0", "::") else access.host
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"
        self.url += f"?token={access.token}" if access.token else ""
        config = uvicorn.Config(
            application(archive, access),
            log_level="warning",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        with self._socket:
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True

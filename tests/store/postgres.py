"""A real PostgreSQL server on loopback, run from the machine's own installation."""

import contextlib
import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg

PASSWORD = "s3cret-pw"
# Debian keeps the server's programs off the PATH.
INITDB = ("initdb", *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True))


@contextlib.contextmanager
def server():
    """Yields a function that makes an empty database and returns its URL."""
    initdb = next(filter(None, map(shutil.which, INITDB)), None)
    if not initdb:
        raise SystemExit("PostgreSQL is not installed (Debian: postgresql)")
    programs = Path(initdb).resolve().parent
    with tempfile.TemporaryDirectory(prefix="featlog-pg-") as name, socket.socket() as probe:
        # PostgreSQL refuses to run as root.
        folder, user = Path(name), "nobody" if os.geteuid() == 0 else None
        (folder / "password").write_text(PASSWORD)
        if user:
            for path in (folder, folder / "password"):
                shutil.chown(path, user)
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()

        def run(program, *args):
            command = [programs / program, "-D", folder / "data", *args]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(
            "initdb",
            "-Ufeatlog",
            "-Ascram-sha-256",
            "--pwfile=password",
            "-EUTF8",
            "--no-sync",
            "--no-locale",
        )
        run("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k ''", "start")
        home, numbers = f"postgresql://featlog:{PASSWORD}@127.0.0.1:{port}", itertools.count()

        def database():
            name = f"archive{next(numbers)}"
            with psycopg.connect(f"{home}/postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name}")
            return f"{home}/{name}"

        try:
            yield database
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")

import itertools
import threading

import httpx
import pytest

from featlog import Archive
from featlog.web.guards import Access
from featlog.web.server import Server
from featlog.web.workers import ServedArchive
from tests.archive import parts
from tests.web import samples

_numbers = itertools.count()


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """One archive, so that its kernel starts once. Each test makes the parts that it changes."""
    with ServedArchive(tmp_path_factory.mktemp("web") / "parts.db", author="visitor") as archive:
        archive.create("block", parts.block())
        yield archive


@pytest.fixture(scope="session")
def serve(served):
    """Starts a real server on loopback, and returns its address."""
    running = []

    def start(**access):
        server = Server(served, Access(**access), 0)
        running.append((server, threading.Thread(target=server.run, daemon=True)))
        running[-1][1].start()
        return server.url

    yield start
    for server, _ in running:
        server.stop()
    for _, thread in running:
        thread.join(samples.PATIENCE)


@pytest.fixture(scope="session")
def url(serve):
    return serve()


@pytest.fixture
def client(url):
    with httpx.Client(base_url=url, timeout=samples.PATIENCE, trust_env=False) as opened:
        yield opened


@pytest.fixture
def archive(served):
    """The same database, as another user has it open."""
    with Archive(served.location, author="ann") as opened:
        yield opened


@pytest.fixture
def name():
    return f"part{next(_numbers)}"


@pytest.fixture
def plate(archive, name):
    return archive.create(name, parts.plate())


@pytest.fixture
def slotted(archive, name):
    return archive.create(name, samples.slotted())

import itertools

import pytest

from featlog import Archive
from tests.store import postgres as server


@pytest.fixture(scope="session")
def postgres(program):
    program(*server.INITDB)
    with server.server() as database:
        yield database


@pytest.fixture(params=["sqlite", "postgresql"])
def new_location(request, tmp_path):
    """Makes empty databases of each kind in turn, so that one suite serves both."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgres")
    numbers = itertools.count()
    return lambda: str(tmp_path / f"archive{next(numbers)}.db")


@pytest.fixture
def location(new_location):
    return new_location()


@pytest.fixture
def archive(location):
    with Archive(location, author="ann") as opened:
        yield opened

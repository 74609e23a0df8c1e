import pytest

from featlog import Archive
from tests.archive import parts


@pytest.fixture
def archive(tmp_path):
    with Archive(tmp_path / "parts.db", author="ann") as opened:
        yield opened


@pytest.fixture
def plate(archive):
    return archive.create("plate", parts.plate())

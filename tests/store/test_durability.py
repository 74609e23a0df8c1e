from featlog import Archive
from tests.store import writers
from tests.store.samples import commit


def test_killed_writers_lose_no_acknowledged_revision(location, archive):
    acknowledged = writers.killed(location, rounds=5)
    assert len(acknowledged) >= 4
    assert writers.lost(location, acknowledged) == []
    assert archive.audit().ok


def test_racing_writers_each_build_on_the_latest_head(location, archive):
    numbers = writers.raced(location, writers=8, times=3)
    assert sorted(numbers) == list(range(2, 26))
    assert archive.part("part").metadata == {"count": "24"}
    assert archive.audit().ok


def test_racing_creators_make_one_archive(location, archive):
    assert writers.created(location, 4) == [1] * 4
    report = archive.audit()
    assert (report.ok, report.parts, report.blobs) == (True, 4, 1)


def test_a_full_disk_is_one_error_and_loses_nothing(tmp_path):
    location = str(tmp_path / "a.db")
    acknowledged, error = writers.filled(location, 400_000)
    assert acknowledged
    assert "disk" in error
    assert writers.lost(location, acknowledged) == []
    with Archive(location) as archive:
        assert commit(archive, "part", 0.5) == len(acknowledged) + 1
        assert archive.audit().ok

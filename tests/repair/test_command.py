import hashlib
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from featlog import Archive
from featlog.cli import cli
from tests.repair.files import Iges, Step, can


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FEATLOG_DB", raising=False)
    named = can(Step()).replace(b"ADVANCED_FACE(''", b"ADVANCED_FACE('<b>wall</b>'", 1)
    Path("can.stp").write_bytes(named)
    return lambda *words: CliRunner().invoke(cli, words)


def digest(name):
    return hashlib.sha256(Path(name).read_bytes()).hexdigest()


def test_an_assessment_prints_a_table_and_writes_nothing(run):
    result = run("repair", "can.stp")
    assert result.exit_code == 0
    assert "no-parameter-curve, seam" in result.output
    assert "3 faces: 3 repaired" in result.output
    assert [path.name for path in Path().iterdir()] == ["can.stp"]


def test_json_has_both_hashes_and_the_suffix_picks_the_format(run):
    report = json.loads(run("repair", "can.stp", "-o", "can.IGS", "--json").stdout)
    assert (report["input_sha256"], report["output_sha256"]) == (
        digest("can.stp"),
        digest("can.IGS"),
    )
    assert report["output_format"] == "iges"
    assert not Path("featlog.db").exists()


def test_a_repair_is_recorded_in_the_archive(run):
    assert run("--db", "parts.db", "repair", "can.stp", "-o", "out.stp").exit_code == 0
    with Archive("parts.db") as archive:
        [entry] = archive.exchanges_of(digest("out.stp"))
    assert (entry.event.direction, entry.event.inputs[0].digest) == ("repair", digest("can.stp"))
    assert run("--db", "parts.db", "audit").exit_code == 0


def test_pictures_show_before_and_after_and_keep_names_as_text(run):
    run("repair", "can.stp", "--pictures", "loops.html")
    page = Path("loops.html").read_text()
    assert page.count('aria-label="Before"') == page.count('aria-label="After"') == 3
    assert page.count('class="created"') == 2
    assert "&lt;b&gt;wall" in page
    assert "<b>" not in page


def test_strict_writes_nothing_when_a_face_is_guessed(run):
    file = Iges()
    file.face(file.patch(), file.lines((0.3, 0), (0, 0.4)))
    Path("open.igs").write_bytes(file.bytes())
    result = run("repair", "open.igs", "-o", "out.igs", "--strict")
    assert (result.exit_code, Path("out.igs").exists()) == (1, False)
    assert "along the boundary" in result.output


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["none.stp"], "none.stp"),
        (["can.stp", "-o", "can.stl"], "use .igs"),
        (["can.stp", "--pictures", "can.stp"], "overwrite"),
    ],
)
def test_bad_arguments_get_one_line(run, words, why):
    result = run("repair", *words)
    assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
    assert why in result.stderr

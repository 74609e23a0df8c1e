"""Twelve edits of FreeCAD files. The right values come from each part built afresh in FreeCAD."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

from featlog.cli import cli

FOLDER = Path(__file__).with_name("regen")
CASES = json.loads((FOLDER / "cases.json").read_text())


def assert_measures(part, expected):
    (body,) = part["bodies"]
    assert body["volume"] == approx(expected["volume"], rel=2e-5)
    assert body["centroid"] == approx(expected["centroid"], abs=3e-4)


@pytest.mark.parametrize("case", CASES, ids=lambda case: Path(case["file"]).stem)
def test_case(case, tmp_path):
    def run(*arguments, status=0):
        result = CliRunner().invoke(cli, ["--db", str(tmp_path / "a.db"), *arguments, "--json"])
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    (part,) = run("import", str(FOLDER / case["file"]), "--as", "p")["parts"]
    assert {feature["form"] for feature in part["features"]} == {"parametric"}
    assert_measures(part, case["before"])
    for step in case["steps"]:
        part = run("edit", "p", *step["edit"], status=3 if "orphaned" in step else 0)
        troubles = {f["status"]: f["id"] for f in part["features"] if f["status"] != "ok"}
        assert troubles == {key: step[key] for key in ("orphaned", "marginal") if key in step}
        if "orphaned" not in step:
            assert_measures(part, step)
    stored = sum("orphaned" not in step for step in case["steps"])
    assert len(run("log", "p")["revisions"]) == 1 + stored
    run("verify", "p")

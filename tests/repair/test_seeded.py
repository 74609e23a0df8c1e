"""The benchmark's scoring, on one small solid with poles, seams, holes and a torus."""

import pytest
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeBox,
    BRepPrimAPI_MakeCone,
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakeSphere,
    BRepPrimAPI_MakeTorus,
)
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt

from benchmarks.repair import Score
from benchmarks.repair_oracle import Reading, to_iges, to_step
from benchmarks.repair_seeds import KINDS, UNSOLVED, seed
from featlog.repair import assess, repair


def at(x, y, z):
    return gp_Ax2(gp_Pnt(x, y, z), gp_Dir(0, 0, 1))


# Faults that cannot be seeded into the solid in each format.
ABSENT = {
    "step": {"degenerate-edge", "overhang", *UNSOLVED},
    "144": {"degenerate-edge"},
    "186": {"degenerate-edge", "no-model-curve", *UNSOLVED},
}


@pytest.fixture(scope="module", params=list(ABSENT))
def sound(request):
    shape = BRepPrimAPI_MakeBox(40, 10, 5).Shape()
    shape = BRepAlgoAPI_Cut(shape, BRepPrimAPI_MakeCylinder(at(5, 5, -1), 2, 9).Shape()).Shape()
    for boss in (
        BRepPrimAPI_MakeSphere(at(15, 5, 5), 3),
        BRepPrimAPI_MakeCone(at(25, 5, 5), 3, 0, 4),
        BRepPrimAPI_MakeTorus(at(35, 5, 5), 3, 1),
    ):
        shape = BRepAlgoAPI_Fuse(shape, boss.Shape()).Shape()
    data = to_step(shape) if request.param == "step" else to_iges(shape, request.param == "186")
    return Reading(repair(data, "solid")[0])


@pytest.mark.parametrize(
    ("sound", "kind"),
    [(form, kind) for form in ABSENT for kind in KINDS + UNSOLVED if kind not in ABSENT[form]],
    indirect=["sound"],
    scope="module",
)
def test_seeded_faults_are_found_and_repaired(sound, kind):
    broken, seeded = seed(sound.data, "solid", kind, share=0.7, kinds=(kind,))
    assert seeded
    assert assess(broken, "solid").faults
    score = Score(None)
    score.check("Seeded", "solid", broken, sound, seeded)
    assert score.failures == []
    assert score.repaired["Seeded"][kind] == len(seeded)


@pytest.mark.parametrize("kind", ["pole", "order", "orientation", "no-parameter-curve"])
def test_the_independent_check_sees_faults_that_are_not_repaired(sound, kind):
    broken, seeded = seed(sound.data, "solid", 2, share=1, kinds=(kind,))
    reading = Reading(broken)
    assert any(reading.defect(key) for key in reading.areas if key in seeded)


def test_open_cascades_open_poles_in_the_corpus(corpus):
    [path] = (corpus / "neutral").glob("FOOT_FRONT_000*")
    written = to_iges(Reading(path.read_bytes()).shape)
    score = Score(None)
    score.check("Real", path.name, written, Reading(written))
    assert (score.failures, score.repaired["Real"]["pole"]) == ([], 4)

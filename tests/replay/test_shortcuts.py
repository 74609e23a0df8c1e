"""An edit builds only what it must. The counts of Boolean operations show it."""

from math import pi

import pytest
from pytest import approx

from featlog.kernel import booleans, inlays
from featlog.model.evidence import Mass
from featlog.replay import checkpoints, memory
from tests.replay.parts import TOP, Model, circle, edge, fillet, pad, pocket, rectangle


@pytest.fixture
def calls(monkeypatch):
    made, combine = [], booleans.combine
    monkeypatch.setattr(inlays, "inlaid", lambda *_: None)

    def counted(op, base, tools, *rest):
        made.append(len(tools))
        return combine(op, base, tools, *rest)

    monkeypatch.setattr(booleans, "combine", counted)
    return made


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("FEATLOG_CACHE", str(tmp_path))
    monkeypatch.setattr(checkpoints, "_INTERVAL", 0.0)
    return tmp_path


def plate():
    holes = (pocket(f"P{i}", circle(5 + 10 * i, 10, 2), 3, on=TOP) for i in range(8))
    return Model(pad("Pad", rectangle(0, 0, 80, 20), 10), *holes, fillet("F", 1.0, edge(80, 0, 5)))


def test_independent_features_are_not_run_again_and_are_later_cut_together(calls):
    model = plate()
    calls.clear()
    edited = model.edit(P1={"length": 7.0})
    assert calls == [1]
    assert edited.volume == approx(model.volume - 16 * pi)
    assert len(edited.result.blobs) == 2
    assert edited.solid.mass().volume == approx(edited.volume)
    assert calls == [1, 6]


def test_a_feature_that_the_edit_reaches_is_run_again():
    edited = plate().edit(P1Sketch=rectangle(12, 5, 29, 15))
    assert edited.troubles == {"P2": "marginal"}
    assert not edited.failed_checks()


def test_a_through_cut_goes_through_material_added_beyond_it():
    hole = pocket("Hole", circle(10, 10, 2), on=TOP, extent="through_all")
    far = pad("Far", rectangle(30, 0, 50, 20), 5, z=-100)
    model = Model(pad("Pad", rectangle(0, 0, 20, 20), 10), far, hole)
    assert model.edit(FarSketch=rectangle(0, 0, 20, 20)).volume == approx(15 * (400 - 4 * pi))


def test_a_new_process_starts_from_a_checkpoint(cache, calls):
    model = plate()
    memory.forget()
    calls.clear()
    assert model.edit(P6={"length": 7.0}).volume == approx(model.volume - 16 * pi)
    assert calls == [1]


def test_damaged_checkpoints_only_cost_time(cache):
    model = plate()
    for path in cache.iterdir():
        data = path.read_bytes()
        path.write_bytes(data[:200] + bytes(20) + data[220:])
    memory.forget()
    assert model.solid.mass().volume == approx(model.volume)


def test_verify_finds_a_history_that_no_longer_gives_its_evidence():
    model = plate()
    moved = tuple(
        each.replace(curves=circle(36, 10, 2)) if each.id == "P3Sketch" else each
        for each in model.state.features
    )
    model.state = model.state.replace(features=moved)
    (check,) = model.failed_checks()
    assert check.feature == "P3"
    assert check.volume_error == approx(0, abs=1e-6)
    assert check.distance > 0.1


def test_verify_finds_a_wrong_stored_change():
    model = plate()
    outcomes = model.state.outcomes | {
        "P3": model.state.outcomes["P3"].replace(change=Mass(volume=-1.0))
    }
    model.state = model.state.replace(outcomes=outcomes)
    assert [check.feature for check in model.failed_checks()] == ["P3"]

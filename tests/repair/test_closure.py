"""The paper's cases, on a 10 mm square whose parameters are tenths of x and y."""

from itertools import pairwise
from math import pi

import numpy as np
import pytest
from pytest import approx

from benchmarks.repair_oracle import Reading
from featlog.repair import assess, repair
from featlog.repair.geometry.curves import Spline, with_end, with_start
from tests.repair.files import Iges, mended, mended_area

A, B, C, D = (0.2, 0.2), (0.8, 0.2), (0.8, 0.7), (0.2, 0.7)
RECTANGLE = 30


def scaled(*points):
    return [(10 * u, 10 * v) for u, v in points]


def face_of(*runs, model=()):
    file = Iges()
    flat = [line for run in runs for line in file.lines(*run)]
    file.face(file.patch(), flat, file.lines(*scaled(*model)))
    return file.bytes()


def test_a_sound_file_comes_back_byte_for_byte():
    data = face_of([A, B, C, D, A], model=[A, B, C, D, A])
    output, report = repair(data, "sound.igs")
    assert output == data
    assert (report.changed, report.counts["sound"], report.faults) == (False, 1, {})


@pytest.mark.parametrize(
    ("runs", "fault", "action", "moved"),
    [
        ([[A, (0.78, 0.2)], [B, C, D, A]], "gap", "extend", 0.2),
        ([[A, (0.79, 0.2)], [(0.8, 0.23), C, D, A]], "gap", "extend", 0.3),
        ([[A, (0.5, 0.2)], [(0.51, 0.2), B, C, D, A]], "gap", "extend", 0.1),
        ([[A, (0.83, 0.2)], [(0.8, 0.19), C, D, A]], "overhang", "truncate", 0.3),
        ([[A, (0.95, 0.2)], [B, C, D, A]], "overhang", "truncate", 1.5),
        ([[A, B], [C, D], [B, C], [D, A]], "order", "reorder", 0),
        ([[A, B], [C, B], [C, D, A]], "direction", "reverse", 0),
        ([[A, D, C, B, A]], "orientation", "orient", 0),
        ([[A, B], [A, B, C, D, A]], "overlap", "delete", 0),
        ([[A, B], [(0.6, 0.2), (0.4, 0.2)], [B, C, D, A]], "overlap", "delete", 0),
        ([[A, B, C, D, A], [(0.5, 0.5), (0.5001, 0.5)]], "stray-segment", "delete", 0.001),
    ],
)
def test_faults_in_parameter_space_alone(runs, fault, action, moved):
    area, face = mended_area(face_of(*runs))
    assert area == approx(RECTANGLE)
    assert (face.status, set(face.faults)) == ("repaired", {fault, "no-model-curve"})
    assert action in face.actions
    assert face.movement_mm == approx(moved, abs=1e-9)


def test_a_short_curve_is_not_skipped_as_in_figure_3_2():
    """The gaps at either end of the chamfer are nearly as long as it is."""
    runs = [A, (0.785, 0.2)], [(0.8, 0.215), C, D, A], [(0.792, 0.202), (0.798, 0.208)]
    assert mended_area(face_of(*runs))[0] == approx(RECTANGLE - 0.1**2 / 2)


def test_parallel_ends_are_joined_by_a_created_curve():
    area, face = mended_area(face_of([A, (0.5, 0.2)], [(0.5, 0.21), (0.8, 0.21), C, D, A]))
    assert area == approx(RECTANGLE - 0.3)
    assert "create" in face.actions


def test_model_space_curves_alone_are_inverse_mapped():
    area, face = mended_area(face_of(model=[A, B, C, D, A]))
    assert (area, face.faults) == (approx(RECTANGLE), ("no-parameter-curve",))


def test_no_curves_keep_the_whole_surface_less_its_holes():
    file = Iges()
    surface = file.patch()
    file.face(surface, holes=[file.loop(surface, [file.arc(0.5, 0.5, 0.1)])])
    area, face = mended_area(file.bytes())
    assert area == approx(100 - pi)
    assert {"no-outer-loop", "orientation"} <= set(face.faults)


@pytest.mark.parametrize(
    ("run", "expected"), [([(0.3, 0), (0, 0.4)], 6), ([(0, 0.4), (0.3, 0)], 94)]
)
def test_one_curve_is_closed_counter_clockwise_round_the_boundary(run, expected):
    area, face = mended_area(face_of(run))
    assert (area, face.status) == (approx(expected), "guessed")


def test_two_curves_across_the_surface_bound_the_strip_between_them():
    assert mended_area(face_of([(0, 0.2), (1, 0.2)], [(1, 0.5), (0, 0.5)]))[0] == approx(30)


def test_the_containment_tree_finds_an_outer_loop_that_is_listed_as_a_hole():
    file = Iges()
    surface = file.patch()
    outer = file.loop(surface, file.lines(A, D, C, B, A))
    file.face(surface, [file.arc(0.5, 0.5, 0.1)], holes=[outer])
    assert mended_area(file.bytes())[0] == approx(RECTANGLE - pi)


def test_a_collapsed_side_gets_its_degenerate_edge():
    file = Iges()
    triangle = file.patch(c=(5, 10, 0), d=(5, 10, 0))
    file.face(triangle, file.lines((0, 1), (0, 0), (1, 0), (1, 1)))
    area, face = mended_area(file.bytes())
    assert (area, face.status) == (approx(50), "repaired")
    assert "degenerate-edge" in face.faults


OVERLAPPING = [A, B, A]
CROSSING = [(0.9, 0.5), (0.1, 0.5), (0.1, 0.3), (0.5, 0.3), (0.5, 0.9), (0.9, 0.9)]
TINY = [(0.5, 0.5), (0.50001, 0.5)]


@pytest.mark.parametrize("run", [OVERLAPPING, CROSSING, TINY])
def test_the_unsolved_faces_are_mended_from_their_model_space_curves(run):
    area, face = mended_area(face_of(run, model=[A, B, C, D, A]))
    assert (area, face.status) == (approx(RECTANGLE), "repaired")


@pytest.mark.parametrize("run", [OVERLAPPING, CROSSING, TINY, [A, B, C], [A, B]])
def test_the_unsolved_faces_are_mended_from_their_neighbours(run):
    file = Iges()
    file.face(file.patch(), file.lines(*run))
    corners = scaled(A, B, C, D, A)
    for a, b in pairwise(corners):
        points = (*a, 0), (*b, 0), (*a, -1), (*b, -1)
        square = file.lines((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
        file.face(file.patch(*points), square)
    reading, report = mended(file.bytes())
    face = report.faces[0]
    assert (reading.areas[face.face], face.status) == (approx(RECTANGLE), "repaired")
    assert "borrow" in face.actions


@pytest.mark.parametrize("run", [OVERLAPPING, TINY])
def test_with_no_evidence_the_whole_surface_is_kept_as_a_guess(run):
    area, face = mended_area(face_of(run))
    assert (area, face.status) == (approx(100), "guessed")
    assert "whole surface" in face.reason


@pytest.mark.parametrize(
    ("run", "why"), [(CROSSING, "crosses itself"), ([A, B], "one straight segment")]
)
def test_a_face_that_cannot_be_mended_is_passed_on_and_listed(run, why):
    data = face_of(run)
    output, report = repair(data, "test")
    assert output == data
    assert why in report.unmended[0].reason


def test_parameter_space_curves_outside_the_surface_yield_to_the_model_space_ones():
    area, face = mended_area(face_of(scaled(A, B, C, D, A), model=[A, B, C, D, A]))
    assert (area, face.faults) == (approx(RECTANGLE), ("mismatch",))


def test_an_assessment_reports_the_same_faces_and_no_output():
    data = face_of([A, D, C, B, A])
    report = assess(data, "test")
    assert report.faces == repair(data, "test")[1].faces
    assert (report.output_sha256, report.changed) == (None, False)


def test_an_end_that_is_pulled_back_does_not_fold_over():
    points = np.array([[0, 0], [0.5, 0], [0.9995, 0], [1.0, 0]])
    curve = Spline(3, np.repeat([0.0, 1.0], 4), points)
    for moved in (
        with_end(curve, np.array([0.99, 0])),
        with_start(curve.reversed(), np.array([0.99, 0])),
    ):
        assert moved.at(moved.spread(200))[:, 0].max() == approx(0.99)


@pytest.mark.parametrize("twice", ["curve", "hole"])
def test_a_circle_that_is_written_twice(twice):
    iges = Iges()
    surface = iges.patch()
    outer = [iges.arc(0.5, 0.5, 0.4) for _ in range(1 + (twice == "curve"))]
    holes = [iges.loop(surface, [iges.arc(0.5, 0.5, 0.1)]) for _ in range(1 + (twice == "hole"))]
    iges.face(surface, outer, holes=holes)
    area, face = mended_area(iges.bytes())
    assert (area, "overlap" in face.faults) == (approx(15 * np.pi, rel=1e-5), True)


def test_a_ring_thinner_than_the_chords_of_its_loops():
    iges = Iges()
    surface = iges.patch()
    stops = np.linspace(0, 2 * np.pi, 7).tolist()
    hole = iges.loop(surface, [iges.arc(0.5, 0.5, 0.3999, *stops[i : i + 2]) for i in range(6)])
    iges.face(surface, [iges.arc(0.5, 0.5, 0.4)], holes=[hole])
    output, report = repair(iges.bytes(), "ring")
    assert report.faces[0].status == "repaired"
    assert sum(Reading(output).areas.values()) == approx(np.pi * (16 - 3.999**2), rel=1e-3)

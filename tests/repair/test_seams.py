"""Poles and seams, on surfaces whose areas have closed forms."""

from math import hypot, pi, radians, sqrt, tau

import pytest
from OCP.BRepPrimAPI import BRepPrimAPI_MakeTorus
from pytest import approx

from benchmarks.repair_oracle import to_iges, volume
from featlog.repair import assess
from tests.repair.files import Iges, Step, can, mended, mended_area

either_format = pytest.mark.parametrize("to", ["step", "iges"])
#: Turns the plane of an IGES arc into the plane of x and z.
UPRIGHT = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, 1.0, 0.0, 0.0


@either_format
@pytest.mark.parametrize("degrees", [False, True])
def test_a_seam_splits_an_edge_in_both_its_faces(to, degrees):
    reading, report = mended(can(Step(degrees)), to)
    assert (volume(reading.shape), reading.valid_solids()) == (approx(20 * pi, rel=1e-4), 1)
    assert "seam" in report.faces[0].faults
    assert report.largest_movement_mm == 0


@pytest.mark.parametrize(
    ("fault", "flipped"),
    [({"bottom": False}, False), ({"wall": False}, False), ({"sense": False}, True)],
)
def test_neighbours_tell_a_wrong_loop_from_a_wrong_normal(fault, flipped):
    reading, report = mended(can(Step(), **fault))
    assert (volume(reading.shape), reading.valid_solids()) == (approx(20 * pi), 1)
    assert "orientation" in report.faces[0].faults
    assert ("flip-face" in report.faces[0].actions) == flipped


@either_format
@pytest.mark.parametrize(("up", "height"), [(True, 2), (False, 8)])
@pytest.mark.parametrize("reversed_loop", [False, True])
def test_a_spherical_cap_lies_on_the_side_that_its_neighbour_says(to, up, height, reversed_loop):
    step = Step()
    rim = step.ring(4, 3, 1.0)
    sphere = step.add("SPHERICAL_SURFACE", step.axes(), 5)
    cap = step.face(sphere, step.bound((rim, up != reversed_loop)))
    reading, report = mended(step.bytes(cap, step.disc(rim, 3, not up), solid=True), to)
    assert sum(reading.areas.values()) == approx(tau * 5 * height + 16 * pi, rel=1e-5)
    assert reading.valid_solids() == 1
    assert {"pole", "seam"} <= set(report.faces[0].faults)


@either_format
def test_a_whole_sphere_with_one_vertex(to):
    step = Step()
    bound = step.add("FACE_BOUND", step.add("VERTEX_LOOP", step.vertex(0, 0, 5)), True)
    ball = step.face(step.add("SPHERICAL_SURFACE", step.axes(), 5), bound)
    assert mended_area(step.bytes(ball, solid=True), to)[0] == approx(100 * pi, rel=1e-5)


@either_format
def test_a_sphere_less_a_hole_that_lies_across_its_seam(to):
    step = Step()
    rim = step.ring(4, 3)
    sphere = step.add("SPHERICAL_SURFACE", step.axes(z=(1, 0, 0), x=(0, 0, 1)), 5)
    faces = step.face(sphere, step.bound((rim, False))), step.disc(rim, 3, True)
    assert mended_area(step.bytes(*faces, solid=True), to)[0] == approx(96 * pi, rel=1e-5)


@either_format
@pytest.mark.parametrize("degrees", [False, True])
def test_a_cone_is_closed_at_its_apex(to, degrees):
    step = Step(degrees)
    cone = step.add("CONICAL_SURFACE", step.axes(), 3, 45 if degrees else radians(45))
    area, face = mended_area(step.bytes(step.face(cone, step.bound((step.ring(3, 0), False)))), to)
    assert area == approx(pi * 3 * sqrt(18), rel=1e-5)
    assert "pole" in face.faults


@either_format
@pytest.mark.parametrize(("outside", "sign"), [(True, 1), (False, -1)])
def test_the_direction_of_its_rims_picks_the_band_of_a_torus(to, outside, sign):
    step = Step()
    rims = step.bound((step.ring(5, -1), outside)), step.bound((step.ring(5, 1, 2.0), not outside))
    band = step.face(step.add("TOROIDAL_SURFACE", step.axes(), 5, 1), *rims)
    assert mended_area(step.bytes(band), to)[0] == approx(tau * (5 * pi + 2 * sign), rel=1e-5)


@either_format
@pytest.mark.parametrize("kind", ["extrusion", "revolution"])
def test_swept_surfaces(to, kind):
    step = Step()
    vector = step.add("VECTOR", step.add("DIRECTION", (0, 0, 1)), 1)
    if kind == "extrusion":
        surface = step.add(
            "SURFACE_OF_LINEAR_EXTRUSION", step.add("CIRCLE", step.axes(), 2), vector
        )
    else:
        axis = step.add("AXIS1_PLACEMENT", step.point(0, 0, 0), step.add("DIRECTION", (0, 0, 1)))
        surface = step.add(
            "SURFACE_OF_REVOLUTION", step.add("LINE", step.point(2, 0, 0), vector), axis
        )
    rims = step.bound((step.ring(2, 0, 1.0), True)), step.bound((step.ring(2, 5, 1.0), False))
    area, face = mended_area(step.bytes(step.face(surface, *rims)), to)
    assert (area, face.surface) == (approx(20 * pi, rel=1e-5), kind)


@pytest.mark.parametrize(
    "runs",
    [
        [[(0, 0), (1, 0), (1, tau), (0, tau)]],
        [[(0, tau), (0, 0), (1, 0), (1, tau)]],
        [[(1, 0), (1, tau)], [(0, tau), (0, 0)]],
    ],
)
def test_a_cylinder_without_one_of_its_sides_or_both_seams(runs):
    file = Iges()
    surface = file.revolution(file.line((2, 0, 0), (2, 0, 5)))
    file.face(surface, [line for run in runs for line in file.lines(*run)])
    assert mended_area(file.bytes())[0] == approx(20 * pi)


def test_half_a_sphere_with_both_poles_open_as_in_figure_4_2():
    file = Iges()
    meridian = file.arc(0, 0, 5, 1.5 * pi, 2.5 * pi, matrix=file.add(124, *UPRIGHT))
    south, north = 1.5 * pi, 2.5 * pi
    flat = [file.line((south, 0), (north, 0)), file.line((north, pi), (south, pi))]
    file.face(file.revolution(meridian), flat)
    area, face = mended_area(file.bytes())
    assert (area, face.status) == (approx(50 * pi), "repaired")
    assert "pole" in face.faults


def test_a_face_across_the_seam_of_its_surface_moves_onto_nurbs():
    file = Iges()
    surface = file.revolution(file.line((2, 0, 0), (4, 0, 5)))
    arcs = [file.arc(0, 0, radius, 1.5 * pi, 2.5 * pi, z) for radius, z in ((2, 0.0), (4, 5.0))]
    sides = [file.line((0, 2 * y, 0), (0, 4 * y, 5)) for y in (1, -1)]
    file.face(surface, model=[arcs[0], sides[0], arcs[1], sides[1]])
    area, face = mended_area(file.bytes())
    assert area == approx(3 * pi * hypot(2, 5), rel=1e-5)
    assert "convert-surface" in face.actions


def test_an_edge_between_two_faces_of_one_surface_is_no_seam():
    step = Step()
    apex, east, west = step.vertex(0, 0, -3), step.vertex(3, 0, 0), step.vertex(-3, 0, 0)
    circle, cone = (
        step.add("CIRCLE", step.axes(), 3),
        step.add("CONICAL_SURFACE", step.axes(), 3, pi / 4),
    )
    north, south = (
        step.add("EDGE_CURVE", *ends, circle, True) for ends in ((east, west), (west, east))
    )
    rules = []
    for end, x in ((east, 1), (west, -1)):
        along = step.add("VECTOR", step.add("DIRECTION", (x, 0, 1)), 1)
        line = step.add("LINE", step.point(0, 0, -3), along)
        rules.append(step.add("EDGE_CURVE", apex, end, line, True))
    faces = [
        step.face(cone, step.bound((up, True), (rim, False), (down, False)))
        for rim, (down, up) in ((north, rules), (south, rules[::-1]))
    ]
    lid = step.face(step.add("PLANE", step.axes()), step.bound((north, True), (south, True)))
    reading, _ = mended(step.bytes(*faces, lid, solid=True))
    assert b"SEAM_CURVE" not in reading.data
    assert (volume(reading.shape), reading.valid_solids()) == (approx(9 * pi, rel=1e-5), 1)


@pytest.mark.parametrize("missing", [(1, 5), (2, 4), (1, 2, 4)])
def test_a_seam_in_pieces_gets_those_that_are_missing(missing):
    iges = Iges()
    surface = iges.revolution(iges.line((2, 0, 0), (2, 0, 5)))
    corners = (1, 0), (1, tau), (0.3, tau), (0, tau), (0, 0), (0.3, 0), (1, 0)
    flat = [iges.line(*corners[i : i + 2]) for i in range(6) if i not in missing]
    iges.face(surface, flat)
    area, face = mended_area(iges.bytes())
    assert (area, face.status) == (approx(20 * pi), "repaired")
    assert "seam" in face.faults


def test_a_short_seam_edge_is_drawn_again_and_not_snapped_shut():
    step = Step()
    ends = step.vertex(4, 0, 0), step.vertex(4, 0, 0.01)
    low, high = (
        step.add("EDGE_CURVE", end, end, step.add("CIRCLE", step.axes((0, 0, z)), 4), True)
        for end, z in zip(ends, (0, 0.01), strict=True)
    )
    up = step.add("VECTOR", step.add("DIRECTION", (0, 0, 1)), 1)
    seam = step.add("EDGE_CURVE", *ends, step.add("LINE", step.point(4, 0, 0), up), True)
    bound = step.bound((low, True), (seam, True), (high, False))
    wall = step.face(step.add("CYLINDRICAL_SURFACE", step.axes(), 4), bound)
    assert mended_area(step.bytes(wall))[0] == approx(0.08 * pi, rel=1e-5)


def test_an_iges_torus_has_its_first_parameter_round_the_tube():
    data = to_iges(BRepPrimAPI_MakeTorus(6, 1, 1.0).Shape(), brep=True)
    assert data.count(b"\n198,") == 1
    assert [f.faults for f in assess(data, "ring").faces if f.surface == "torus"] == [()]


@pytest.mark.parametrize("start", [0, tau], ids=["in the domain", "a turn away"])
def test_a_sphere_with_a_hole_and_only_the_two_sides_of_its_seam(start):
    iges = Iges()
    meridian = iges.arc(0, 0, 5, 0.75 * tau, tau / 4, matrix=iges.add(124, *UPRIGHT))
    surface, low, high = iges.revolution(meridian), 0.75 * tau - start, 1.25 * tau - start
    equator = tau - start
    corners = [(equator, 1), (equator, 2), (equator + pi / 6, 2), (equator + pi / 6, 1)]
    hole = iges.loop(surface, iges.lines(*corners, corners[0]))
    sides = [iges.line((low, 0), (high, 0)), iges.line((high, tau), (low, tau))]
    iges.face(surface, sides, holes=[hole])
    area, face = mended_area(iges.bytes())
    assert (area, face.status) == (approx(100 * pi - 12.5, rel=1e-5), "repaired")


def test_a_whole_torus_whose_corners_are_one_point():
    iges = Iges()
    surface = iges.revolution(iges.arc(6, 0, 2, matrix=iges.add(124, *UPRIGHT)))
    iges.face(surface, iges.lines((0, 0), (tau, 0), (tau, tau), (0, tau), (0, 0)))
    assert mended_area(iges.bytes())[0] == approx(12 * tau * tau, rel=1e-4)


def test_two_lists_of_curves_that_start_at_different_corners():
    iges = Iges()
    flat = iges.lines((0, 0), (1, 0), (0, 1), (0, 0))
    iges.face(iges.patch(), flat, iges.lines((10, 0), (0, 10), (0, 0), (10, 0)))
    area, face = mended_area(iges.bytes())
    assert (area, face.faults) == (approx(50), ("order",))

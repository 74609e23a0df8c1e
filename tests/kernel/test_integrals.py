"""A closed quadratic spline on a square: a smaller square and four parabolic segments."""

from math import asinh, pi, sqrt

from pytest import approx

from featlog.kernel import sections, sweeps
from featlog.model import sketch as sk
from featlog.model.placing import Frame
from featlog.model.space import Axis, Y

RING = sk.BSpline(
    id="ring",
    degree=2,
    poles=((0, 0), (6, 0), (6, 6), (0, 6)),
    knots=(0, 1, 2, 3, 4),
    multiplicities=(1,) * 5,
    periodic=True,
)
LENGTH = 12 + 6 * sqrt(2) * asinh(1)


def mass(solid):
    return solid.mass((7, -2, 9))


def test_a_prism():
    found = mass(sweeps.prisms(sections.section([RING], Frame()), (0, 0, 2), "Pad")[0])
    assert (found.volume, found.area) == approx((60, 60 + 2 * LENGTH))
    assert found.centroid == approx((3, 3, 1))


def test_a_solid_of_revolution_by_pappus():
    section = sections.section([RING], Frame())
    found = mass(sweeps.revolved(section, Axis((-2, 0, 0), Y), pi, "Turn")[0])
    assert (found.volume, found.area) == approx((5 * pi * 30, 60 + 5 * pi * LENGTH), 1e-5)

"""Cubic interpolation that adds points until it is within a tolerance."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve_banded

from featlog.repair.geometry.curves import Spline
from featlog.repair.geometry.vectors import Array, lengths

_MOST_POINTS = 1500


def interpolate(t: Array, points: Array) -> Spline:
    """The not-a-knot cubic through four or more points; it runs the way `t` does."""
    if t[0] > t[-1]:
        return interpolate(t[::-1], points[::-1]).reversed()
    knots = np.concatenate([[t[0]] * 4, t[2:-2], [t[-1]] * 4])
    if len(t) <= 80:
        # Small dense systems are solved faster than a banded one is set up.
        matrix = BSpline.construct_fast(knots, np.eye(len(t)), 3)(t)
        return Spline(3, knots, np.linalg.solve(matrix, points))
    entries = BSpline.design_matrix(t, knots, 3).tocoo()
    bands = np.zeros((7, len(t)))
    bands[3 + entries.row - entries.col, entries.col] = entries.data
    return Spline(3, knots, solve_banded((3, 3), bands, points))


def refine(
    t: Array,
    points: Array,
    judge: Callable[[Array, Array], tuple[Array, Array]],
    tolerance: float,
) -> tuple[Spline, float]:
    """Halves spans until the curve is close enough; returns it and its largest error.

    `judge(t, guesses)` gives the true points and the error of each guess.
    """
    while True:
        curve = interpolate(t, points)
        middles = (t[1:] + t[:-1]) / 2
        truth, errors = judge(middles, curve.at(middles))
        wide = np.abs(t[1:] - t[:-1]) > abs(t[-1] - t[0]) / 2048
        bad = (errors > tolerance) & wide
        if not bad.any() or len(t) > _MOST_POINTS:
            return curve, float(errors.max())
        # Neighbours too: a sudden change of spacing makes a cubic ring.
        bad = (np.convolve(bad, [1, 1, 1], "same") > 0) & wide
        t, points = np.concatenate([t, middles[bad]]), np.concatenate([points, truth[bad]])
        order = np.argsort(t if t[0] < t[1] else -t)
        t, points = t[order], points[order]


def follow(function: Callable[[Array], Array], t: Array, tolerance: float) -> Spline:
    """A cubic within the tolerance of a function, starting from the parameters `t`."""

    def judge(where: Array, guesses: Array) -> tuple[Array, Array]:
        truth = function(where)
        return truth, lengths(truth - guesses)

    return refine(t, function(t), judge, tolerance)[0]

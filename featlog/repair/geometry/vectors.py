"""Small array helpers. They skip numpy's general entry points, which cost more than the sums."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
TURN = 2 * math.pi


def length(vector: Array) -> float:
    return math.hypot(*vector.tolist())


def distance(a: Array, b: Array) -> float:
    return math.dist(a.tolist(), b.tolist())


def lengths(vectors: Array) -> Array:
    result: Array = np.sqrt((vectors * vectors).sum(-1))
    return result


def unit(vector: Array) -> Array:
    size = length(vector)
    if not size > 0:
        raise ValueError("a direction has no length")
    return vector / size


def cross(a: Array, b: Array) -> Array:
    (p, q, r), (x, y, z) = a.tolist(), b.tolist()
    return np.array([q * z - r * y, r * x - p * z, p * y - q * x])


def frame(axis: Array, reference: Array | None = None) -> Array:
    """Rows x, y, z of a right-handed frame with z along the axis and x towards the reference."""
    z = unit(axis)
    y = None if reference is None else cross(z, reference)
    if y is None or length(y) < 1e-12:
        y = cross(z, np.eye(3)[0 if abs(z[0]) < 1 - 1e-9 else 1])
    y = unit(y)
    return np.array([cross(y, z), y, z])


def is_rigid(matrix: Array) -> bool:
    """True for a rotation: no scale, shear or mirror."""
    square = float(np.abs(matrix @ matrix.T - np.eye(3)).max()) < 1e-7
    return square and float(cross(matrix[0], matrix[1]) @ matrix[2]) > 0


def onto_polyline(points: Array, line: Array) -> tuple[Array, Array]:
    """For each point, its distance from a polyline and where: segment number plus fraction."""
    legs = line[1:] - line[:-1]
    offsets = points[:, None] - line[:-1]
    along = (offsets * legs).sum(-1) / np.maximum((legs * legs).sum(-1), 1e-300)
    along = np.minimum(np.maximum(along, 0), 1)
    gaps = lengths(offsets - along[..., None] * legs)
    best, rows = gaps.argmin(1), np.arange(len(points))
    return gaps[rows, best], best + along[rows, best]


def polygon_area(points: Array) -> float:
    """Signed area, positive when counter-clockwise."""
    x, y = (points - points[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def extent(points: Array) -> float:
    """The diagonal of the points' bounding box."""
    return distance(points.max(0), points.min(0))

"""What the algorithm needs of a surface, and point inversion for those with no closed form."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from featlog.repair.geometry.curves import Curve
from featlog.repair.geometry.vectors import Array, length, lengths

Range = tuple[float, float]
Box = tuple[Range, Range]
EVERYWHERE: Range = (-math.inf, math.inf)


class Pole(NamedTuple):
    """A line of the parameter space, where parameter `axis` is `value`, that maps to one point."""

    axis: int
    value: float
    point: Array


def grid(u: Array, v: Array) -> Array:
    pairs = np.empty((len(u), len(v), 2))
    pairs[..., 0], pairs[..., 1] = u[:, None], v
    return pairs.reshape(-1, 2)


class Surface(ABC):
    kind = "surface"
    domain: Box
    #: Whether the format lets each parameter run past the domain.
    endless = (False, False)
    #: The file's own tolerance, which decides whether sides meet or collapse.
    resolution = 0.0

    @abstractmethod
    def at(self, uv: Array) -> Array: ...

    @abstractmethod
    def moved(self, matrix: Array, offset: Array) -> "Surface":
        """The image under the similarity p -> p @ matrix + offset, with the same parameters."""

    def iso(self, axis: int, value: float) -> Curve | None:
        """The exact curve along which parameter `axis` is `value`, if one is at hand."""
        return None

    def home(self, uv: Curve) -> Curve:
        """The same curve in the domain, for a surface whose formula repeats outside it."""
        return uv

    def overshoot(self, uv: Array) -> float:
        """How far points lie past a side that the surface stops at, in widths of the domain."""
        return max(
            0.0
            if self.periods[axis] or self.endless[axis]
            else float(max(low - uv[:, axis].min(), uv[:, axis].max() - high)) / (high - low)
            for axis, (low, high) in enumerate(self.domain)
        )

    def point(self, uv: Array) -> Array:
        point: Array = self.at(uv[None])[0]
        return point

    @cached_property
    def _net(self) -> tuple[Array, float]:
        u, v = (np.linspace(low, high, 7) for low, high in self.domain)
        net = self.at_raw(grid(u, v))
        size = length(net.max(0) - net.min(0))
        return net.reshape(7, 7, 3), min(max(self.resolution, 2e-6 * size), 5e-4 * size)

    def at_raw(self, uv: Array) -> Array:
        """Like `at`, without wrapping round a seam."""
        return self.at(uv)

    @cached_property
    def periods(self) -> tuple[float, float]:
        """For each parameter, the width of the domain if the surface closes on itself, else 0."""
        net, tolerance = self._net
        found = []
        for rows, (low, high) in zip((net, net.swapaxes(0, 1)), self.domain, strict=True):
            gap, girth = lengths(rows[0] - rows[-1]).max(), lengths(rows[0] - rows[3]).max()
            found.append(high - low if gap <= tolerance and girth > 100 * gap else 0.0)
        return found[0], found[1]

    @cached_property
    def poles(self) -> list[Pole]:
        net, tolerance = self._net
        found = []
        for axis, rows in enumerate((net, net.swapaxes(0, 1))):
            widths = lengths(rows - rows[:, :1]).max(1)
            for side, value in zip((0, -1), self.domain[axis], strict=True):
                if widths[side] <= tolerance and widths[3] > 50 * widths[side]:
                    found.append(Pole(axis, value, rows[side, 3]))
        return found

    def wrapped(self, uv: Array) -> Array:
        """Parameters past a seam, brought back into the domain."""
        for axis, (low, high) in enumerate(self.domain):
            values = uv[:, axis]
            outside = (values < low - 1e-12) | (values > high + 1e-12)
            if outside.any() and self.periods[axis]:
                uv = uv.copy()
                uv[outside, axis] = low + (values[outside] - low) % (high - low)
        return uv

    def seed_values(self, axis: int) -> Array:
        return np.linspace(*self.domain[axis], 25)

    @cached_property
    def _seeds(self) -> tuple[Array, cKDTree]:
        # Cell centres: on a pole or a seam the first Newton step has no direction to take.
        u, v = ((s[1:] + s[:-1]) / 2 for s in map(self.seed_values, (0, 1)))
        uv = grid(u, v)
        return uv, cKDTree(self.at(uv), balanced_tree=False)

    def invert(self, points: Array, tolerance: float, guess: Array | None = None) -> Array:
        """Parameters of the closest points. Other starts are tried for a miss past `tolerance`."""
        seeds, tree = self._seeds
        uv, miss = self.newton(points, seeds[tree.query(points)[1]] if guess is None else guess)
        # The nearest seeds can all lie on another turn of a coiled surface, so go further afield.
        for ranks in ([1, 2, 3, 4], [*range(1, 13), *range(16, 160, 12)]):
            bad = np.flatnonzero(miss > tolerance)
            if not len(bad):
                break
            near = tree.query(points[bad], [rank for rank in ranks if rank <= len(seeds)])[1]
            count = near.shape[1]
            other, gaps = self.newton(np.repeat(points[bad], count, 0), seeds[near.ravel()])
            best = gaps.reshape(-1, count).argmin(1) + count * np.arange(len(bad))
            better = gaps[best] < 0.9 * miss[bad]
            uv[bad[better]], miss[bad[better]] = other[best[better]], gaps[best[better]]
            if miss.max() < 20 * tolerance:
                break
        return uv

    def newton(self, points: Array, uv: Array, margin: float = 0.0) -> tuple[Array, Array]:
        """Gauss-Newton on the distance. `margin` lets it leave the domain by that fraction."""
        low, high = np.array(self.domain).T
        width = high - low
        free = np.where(np.array(self.periods) > 0, np.inf, margin * width)
        floor, ceiling, middle = low - free, high + free, (low + high) / 2
        uv = np.minimum(np.maximum(uv, floor), ceiling)
        count = len(uv)
        best, best_miss = uv.copy(), np.full(count, np.inf)
        limit = np.full((count, 1), 0.2)
        for _ in range(30):
            h = np.where(uv > middle, -1e-7, 1e-7)
            trial = np.concatenate([uv, uv, uv])
            trial[count : 2 * count, 0] += h[:, 0] * width[0]
            trial[2 * count :, 1] += h[:, 1] * width[1]
            here, du, dv = self.at(trial).reshape(3, count, 3)
            du, dv, r = (du - here) / h[:, :1], (dv - here) / h[:, 1:], points - here
            miss = lengths(r)
            better = miss <= best_miss
            best[better], best_miss[better] = uv[better], miss[better]
            limit[~better] /= 2
            e, f, g = (du * du).sum(1), (du * dv).sum(1), (dv * dv).sum(1)
            damping = 1e-14 * (e + g) + 1e-150
            e, g = e + damping, g + damping
            p, q = (r * du).sum(1), (r * dv).sum(1)
            step = np.array([g * p - f * q, e * q - f * p]).T / (e * g - f * f + 1e-300)[:, None]
            # Held at a side of the domain, a point can only slide along that side.
            held = ((uv <= floor) & (step < 0)) | ((uv >= ceiling) & (step > 0))
            if held.any():
                step = np.where(held[:, ::-1], np.array([p / e, q / g]).T, step)
            step = np.minimum(np.maximum(step, -limit), limit)
            uv, last = np.minimum(np.maximum(uv + step * width, floor), ceiling), uv
            moved = np.abs(uv - last) / width
            travel = moved[:, 0] * np.sqrt(e) + moved[:, 1] * np.sqrt(g)
            if (travel <= 1e-7 * np.sqrt(e + g)).all():
                best[better] = uv[better]
                break
        return best, best_miss

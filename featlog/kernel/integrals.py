"""Integrals over faces that carry splines, taken span by span.

The kernel puts one Gauss rule across all of a spline's knots, which is off by up to a percent.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from OCP.BRepAdaptor import BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.collections import Array1_double
from OCP.GeomAbs import GeomAbs_Shape, GeomAbs_SurfaceType
from OCP.gp import gp_Pnt, gp_Pnt2d, gp_Vec, gp_Vec2d
from OCP.TopAbs import TopAbs_Orientation, TopAbs_ShapeEnum
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS

from featlog.kernel.shapes import Shape
from featlog.model.base import Vec3
from featlog.model.evidence import Mass
from featlog.model.space import add, cross, dot, norm, scaled, sub

_SMOOTH = GeomAbs_Shape.GeomAbs_CN
_TYPES = GeomAbs_SurfaceType
# Along v these are straight, so three Gauss points are exact.
_RULED = (_TYPES.GeomAbs_Plane, _TYPES.GeomAbs_SurfaceOfExtrusion)
_SWEPT = (*_RULED, _TYPES.GeomAbs_SurfaceOfRevolution)
_SIGNS = {TopAbs_Orientation.TopAbs_FORWARD: 1, TopAbs_Orientation.TopAbs_REVERSED: -1}


@cache
def _rule(order: int) -> list[tuple[float, float]]:
    from numpy.polynomial.legendre import leggauss

    return [((1 + float(x)) / 2, float(w) / 2) for x, w in zip(*leggauss(order), strict=True)]


def _nodes(breaks: Sequence[float], order: int) -> Iterator[tuple[float, float]]:
    for low, high in pairwise(breaks):
        yield from ((low + x * (high - low), w * (high - low)) for x, w in _rule(order))


def _knots(count: Callable[..., int], fill: Callable[..., None]) -> list[float]:
    found = Array1_double(1, count(_SMOOTH) + 1)
    fill(found, _SMOOTH)
    return [found.Value(index + 1) for index in range(found.Length())]


def _boundary(face: Shape) -> Iterator[tuple[Any, int]]:
    explorer = TopExp_Explorer(face, TopAbs_ShapeEnum.TopAbs_EDGE)
    while explorer.More():
        edge = TopoDS.Edge(explorer.Current())
        if sign := _SIGNS.get(edge.Orientation()):
            yield BRepAdaptor_Curve2d(edge, face), sign
        explorer.Next()


def _breaks(trace: Any, u_knots: Sequence[float]) -> list[float]:
    """An edge's own knots, and about where it crosses the surface's."""
    own = _knots(trace.NbIntervals, trace.Intervals)
    if len(own) < 5:
        own = [a + (b - a) * step / 4 for a, b in pairwise(own) for step in range(4)] + own[-1:]
    found = set(own)
    for (s, a), (t, b) in pairwise((t, trace.Value(t).X()) for t in own):
        found.update(s + (t - s) * (u - a) / (b - a) for u in u_knots if min(a, b) < u < max(a, b))
    return sorted(found)


def spline_share(face: Shape, anchor: Vec3) -> Mass | None:
    """As `measure.share`, by Green's theorem, for a face that a sketch's spline can make.

    None for any other, and for one with no knot within it.
    """
    if BRepAdaptor_Surface(face, False).GetType() not in _SWEPT:
        return None
    outward = _SIGNS.get(face.Orientation(), 1)
    face = TopoDS.Face(face.Oriented(TopAbs_Orientation.TopAbs_FORWARD))
    surface, boundary = BRepAdaptor_Surface(face), list(_boundary(face))
    spans = surface.NbUIntervals(_SMOOTH) * surface.NbVIntervals(_SMOOTH)
    if not boundary or (spans == 1 and all(t.NbIntervals(_SMOOTH) == 1 for t, _ in boundary)):
        return None
    u_knots = _knots(surface.NbUIntervals, surface.UIntervals)
    v_knots = _knots(surface.NbVIntervals, surface.VIntervals)
    inner = 3 if surface.GetType() in _RULED else max(7, math.ceil(16 / (len(v_knots) - 1)))
    place, run, point, du, dv = gp_Pnt2d(), gp_Vec2d(), gp_Pnt(), gp_Vec(), gp_Vec()
    area, volume, moment = 0.0, 0.0, (0.0, 0.0, 0.0)
    for trace, sign in boundary:
        breaks = _breaks(trace, u_knots[1:-1])
        for t, outer_weight in _nodes(breaks, 8 if len(breaks) < 40 else 5):
            trace.D1(t, place, run)
            if not (width := -sign * run.X() * outer_weight):
                continue
            u, top = place.X(), place.Y()
            for v, weight in _nodes(
                [v_knots[0], *(k for k in v_knots[1:-1] if k < top), top], inner
            ):
                surface.D1(u, v, point, du, dv)
                normal, reach = cross(du.Coord(), dv.Coord()), sub(point.Coord(), anchor)
                cone = outward * width * weight * dot(reach, normal) / 3
                area, volume = area + width * weight * norm(normal), volume + cone
                moment = add(moment, reach, 0.75 * cone)
    return Mass(volume=volume, area=abs(area), moment=add(moment, scaled(anchor, volume)))

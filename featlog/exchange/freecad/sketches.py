"""Translates a Sketcher::SketchObject into curves, external curves and constraints."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from featlog.errors import InputError
from featlog.exchange.freecad.document import Link, Object
from featlog.exchange.ladder import UnsupportedError
from featlog.model.base import Vec2
from featlog.model.features import Sketch
from featlog.model.fields import DIMENSION_RANGES
from featlog.model.sketch import (
    AnyCurve,
    Arc,
    BSpline,
    Circle,
    Constraint,
    ConstraintKind,
    Ellipse,
    External,
    Line,
    Point,
)
from featlog.sketch.equations import build
from featlog.sketch.formulas import Basis
from featlog.sketch.solver import residuals, reverse

# By FreeCAD's number.
KINDS: dict[int, ConstraintKind] = {
    1: "coincident",
    2: "horizontal",
    3: "vertical",
    4: "parallel",
    5: "tangent",
    6: "distance",
    7: "distance_x",
    8: "distance_y",
    9: "angle",
    10: "perpendicular",
    11: "radius",
    12: "equal",
    13: "on",
    14: "symmetric",
    15: "align",
    16: "snell",
    17: "block",
    18: "diameter",
    19: "weight",
}
PARTS = {1: "major", 2: "minor", 3: "focus1", 4: "focus2", 9: "pole", 10: "knot"}
POINTS = {0: "", 1: ".start", 2: ".end", 3: ".center"}
UNUSED = -2000
_CONICS = ("ArcOfParabola", "ArcOfHyperbola")
_ROUND = ("Circle", "ArcOfCircle", "Ellipse", "ArcOfEllipse")
_KNOWN = ("Point", "LineSegment", "Line", "BSplineCurve", *_ROUND, *_CONICS)
_DEFINING, _FROZEN, _DETACHED, _MISSING = 1, 2, 4, 8


class SketchContent(NamedTuple):
    """The sketch has no attachment yet, and its externals no sources."""

    sketch: Sketch
    # What each external curve follows, by id. One that is absent stays where it is.
    links: dict[str, Link]


def external_links(obj: Object) -> list[Link]:
    return obj.links("ExternalGeometry")


def read_sketch(obj: Object, project: Callable[[Link], Sequence[AnyCurve]]) -> SketchContent:
    """`project` gives a link's curves in the sketch's plane, for files that do not store them."""
    losses: list[str] = []
    curves, pinned = [], []
    for index, item in enumerate(_geometry(obj, "Geometry")):
        curve = _curve(obj, "Geometry", item, f"c{index}")
        curves.append(curve.replace(construction=_is_construction(item, curve)))
        if item.get("type", "").endswith(_CONICS):
            losses.append(f"c{index} is held as a fixed B-spline, not as a parabola or hyperbola")
            pinned.append(Constraint(id=f"Fix{index}", kind="block", on=(curve.id,)))
    stored = _geometry(obj, "ExternalGeo")[2:]
    externals, links = _stored_externals(obj, stored) if stored else _projected(obj, project)
    points = {curve.id for curve in (*curves, *externals) if isinstance(curve, Point)}
    sketch = Sketch(id=obj.name, label=obj.label).replace(
        curves=tuple(curves),
        externals=tuple(External(curve=curve) for curve in externals),
        constraints=(*_constraints(obj, points, losses), *pinned),
    )
    if not stored:
        sketch = _with_senses(sketch)
    faults = build(sketch).faults
    losses += [f"{id} is switched off: {fault}" for id, fault in faults.items()]
    constraints = (c.replace(active=False) if c.id in faults else c for c in sketch.constraints)
    sketch = sketch.replace(constraints=tuple(constraints), losses=tuple(losses))
    return SketchContent(sketch, links)


def _geometry(obj: Object, property: str) -> list[Element]:
    element = obj.element(property)
    return [] if element is None else element.findall("Geometry")


def _extension(item: Element, key: str) -> str | None:
    return next((x.get(key) for x in item.iter("GeoExtension") if key in x.attrib), None)


def _is_construction(item: Element, curve: AnyCurve) -> bool:
    if (flags := _extension(item, "geometryModeFlags")) is not None:
        return flags[-2:-1] == "1"
    old = item.find("Construction")
    # Before these flags, no point was part of the sketch's shape.
    return isinstance(curve, Point) or (old is not None and old.get("value") == "1")


def _curve(obj: Object, property: str, item: Element, id: str) -> AnyCurve:
    kind = item.get("type", "").removeprefix("Part::Geom")
    if kind not in _KNOWN:
        raise UnsupportedError(f"{id} is a {kind[:40]!r}, which is not a known curve")
    data = next((x for x in item if x.tag in (kind, f"Geom{kind}")), None)
    if data is None:
        raise obj.malformed(property, f"{id} is a {kind[:40]!r} with no data")

    def real(key: str, element: Element = data) -> float:
        return obj.real(property, element, key)

    def xy(prefix: str, element: Element = data) -> Vec2:
        return real(f"{prefix}X", element), real(f"{prefix}Y", element)

    def size(key: str) -> float:
        if real(key) <= 0:
            raise obj.malformed(property, f"the {key} of {id} must be above zero")
        return real(key)

    if kind == "Point":
        return Point(id=id, at=xy(""))
    if kind == "LineSegment":
        return Line(id=id, start=xy("Start"), end=xy("End"))
    if kind == "Line":
        (x, y), (dx, dy) = xy("Pos"), xy("Dir")
        return Line(id=id, start=(x, y), end=(x + dx, y + dy))
    if kind == "BSplineCurve":
        weights = tuple(real("Weight", pole) for pole in data.findall("Pole"))
        spline = BSpline(
            id=id,
            degree=int(real("Degree")),
            poles=tuple(xy("", pole) for pole in data.findall("Pole")),
            knots=tuple(real("Value", knot) for knot in data.findall("Knot")),
            multiplicities=tuple(int(real("Mult", knot)) for knot in data.findall("Knot")),
            weights=() if set(weights) == {1.0} else weights,
            periodic=data.get("IsPeriodic") == "1",
        )
        try:
            Basis(spline)
        except InputError as error:
            raise obj.malformed(property, str(error)) from None
        return spline
    if kind in ("Circle", "ArcOfCircle") and real("Radius") == 0:
        # FreeCAD's solver can shrink one to nothing, and the file is saved all the same.
        return Point(id=id, at=xy("Center"))
    if kind == "Circle":
        return Circle(id=id, center=xy("Center"), radius=size("Radius"))
    # A conic whose normal points down runs clockwise, and Open CASCADE gives it -x as its x axis.
    turn = obj.real(property, data, "AngleXU", 0.0)
    down = obj.real(property, data, "NormalZ", 1.0) < 0
    turn = math.pi - turn if down else turn
    first, last = (0.0, 0.0) if kind == "Ellipse" else (real("StartAngle"), real("EndAngle"))
    first, last = (-last, -first) if down else (first, last)
    if kind in _CONICS:
        sizes = ("Focal",) if kind == "ArcOfParabola" else ("MajorRadius", "MinorRadius")
        if kind == "ArcOfHyperbola" and max(abs(first), abs(last)) > 50:
            raise obj.malformed(property, f"the hyperbola {id} is too long")
        return _conic(id, xy("Center"), turn, [size(key) for key in sizes], first, last)
    sweep = math.degrees((last - first) % math.tau or math.tau)
    if kind == "ArcOfCircle":
        start = math.degrees(first + turn) % 360
        return Arc(
            id=id,
            center=xy("Center"),
            radius=size("Radius"),
            start_angle=start,
            end_angle=start + sweep,
        )
    start = math.degrees(first) % 360
    return Ellipse(
        id=id,
        center=xy("Center"),
        major=size("MajorRadius"),
        minor=size("MinorRadius"),
        rotation=math.degrees(turn),
        span=None if kind == "Ellipse" else (start, start + sweep),
    )


def _conic(id: str, center: Vec2, turn: float, sizes: list[float], u: float, v: float) -> BSpline:
    """An arc of a parabola (one size) or a hyperbola (two) as an exact quadratic."""
    if len(sizes) == 1:
        weight = 1.0
        local = [complex(p * q / (4 * sizes[0]), (p + q) / 2) for p, q in ((u, u), (u, v), (v, v))]
    else:
        weight = math.cosh((v - u) / 2)
        local = [
            complex(sizes[0] * math.cosh(t), sizes[1] * math.sinh(t)) for t in (u, (u + v) / 2, v)
        ]
        local[1] /= weight
    poles = [complex(*center) + pole * complex(math.cos(turn), math.sin(turn)) for pole in local]
    return BSpline(
        id=id,
        degree=2,
        poles=tuple((pole.real, pole.imag) for pole in poles),
        knots=(0.0, 1.0),
        multiplicities=(3, 3),
        weights=() if weight == 1 else (1.0, weight, 1.0),
    )


def _stored_externals(obj: Object, items: list[Element]) -> tuple[list[AnyCurve], dict[str, Link]]:
    # A curve's `Ref` is its link's object and either the mapped name or the plain one.
    element, by_key = obj.element("ExternalGeometry"), {}
    for entry in () if element is None else element.iter("Link"):
        link = Link(entry.get("obj", ""), entry.get("sub", ""))
        for name in (link.sub, entry.get("shadow"), entry.get("shadowed")):
            if name:
                by_key[f"{link.object}.{name}"] = link
                if ";" in name:
                    by_key[f"{link.object}.{name.rpartition('.')[0]}"] = link
        if not link.sub:
            by_key[f"{link.object}."] = link
    curves, links = [], {}
    for index, item in enumerate(items):
        text = _extension(item, "Flags") or item.get("flags", "0")
        flags = int(text) if text.isdecimal() and len(text) < 10 else 0
        curve = _curve(obj, "ExternalGeo", item, f"e{index}")
        curves.append(curve.replace(construction=not flags & _DEFINING))
        key = _extension(item, "Ref") or item.get("ref", "")
        if key in by_key and not flags & (_FROZEN | _DETACHED | _MISSING):
            links[curve.id] = by_key[key]
    return curves, links


def _projected(
    obj: Object, project: Callable[[Link], Sequence[AnyCurve]]
) -> tuple[list[AnyCurve], dict[str, Link]]:
    curves: list[AnyCurve] = []
    links: dict[str, Link] = {}
    index = 0
    for link in external_links(obj):
        found = project(link)
        for offset, curve in enumerate(found):
            curves.append(curve.replace(id=f"e{index + offset}", construction=True))
            links[curves[-1].id] = link
        # A link that gives nothing keeps its number, so that later ones keep theirs.
        index += len(found) or 1
    return curves, links


def _constraints(obj: Object, points: set[str], losses: list[str]) -> Iterator[Constraint]:
    element = obj.element("Constraints")
    for number, item in enumerate([] if element is None else element.findall("Constrain"), 1):

        def whole(key: str, default: int = 0, item: Element = item) -> int:
            return int(obj.real("Constraints", item, key, default))

        kind = KINDS.get(whole("Type"))
        if kind is None:
            if whole("Type"):
                losses.append(f"Constraint{number} is of an unknown type, {whole('Type')}")
            continue
        on = [
            _operand(whole(key), whole(f"{key}Pos"), points, kind == "angle" and key != "Third")
            for key in ("First", "Second", "Third")
            if whole(key, UNUSED) != UNUSED
        ]
        part, value = "", None
        if kind == "align":
            on = [operand.partition(".")[0] for operand in on]
            part = PARTS.get(whole("InternalAlignmentType"), "")
            part += str(whole("InternalAlignmentIndex")) if part in ("pole", "knot") else ""
        elif kind in DIMENSION_RANGES:
            value = obj.real("Constraints", item, "Value")
            value = round(math.degrees(value), 12) if kind == "angle" else value
        if kind == "angle" and len(on) == 3:
            on[:2] = [operand.partition(".")[0] for operand in on[:2]]
        yield Constraint(
            id=f"Constraint{number}",
            kind=kind,
            on=tuple(on),
            value=value,
            name=item.get("Name", ""),
            driving=value is None or item.get("IsDriving") != "0",
            active=item.get("IsActive") != "0",
            part=part,
        )


def _operand(index: int, position: int, points: set[str], ray: bool) -> str:
    if index in (-1, -2):
        axis = "x_axis" if index == -1 else "y_axis"
        return "origin" if position == 1 and not ray else axis + POINTS.get(position, "")
    id = f"c{index}" if index >= 0 else f"e{-index - 3}"
    return id if id in points else id + POINTS.get(position, "")


def _with_senses(sketch: Sketch) -> Sketch:
    """Runs each external curve the way that makes its constraints hold; the file does not say."""
    turnable = {item.curve.id for item in sketch.externals if reverse(item.curve) is not item.curve}
    groups: list[tuple[set[str], list[Constraint]]] = []
    for constraint in sketch.constraints:
        senses = {
            operand.partition(".")[0]
            for operand in constraint.on
            if "." in operand or constraint.kind in ("angle", "distance_x", "distance_y")
        }
        if ids := senses & turnable:
            joined = [(ids, [constraint]), *(group for group in groups if group[0] & ids)]
            groups = [group for group in groups if not group[0] & ids]
            groups.append(({i for g in joined for i in g[0]}, [c for g in joined for c in g[1]]))
    for ids, constraints in groups:
        # Reference dimensions hold as stored too, so they help to decide.
        asked = tuple(c.replace(driving=True) for c in constraints)
        trials = (
            _turned(sketch, {id for id, turn in zip(sorted(ids), turns, strict=True) if turn})
            for turns in islice(product((False, True), repeat=len(ids)), 1024)
        )
        sketch = min(trials, key=lambda trial: _misfit(trial.replace(constraints=asked)))
    return sketch


def _turned(sketch: Sketch, ids: set[str]) -> Sketch:
    externals = (
        item.replace(curve=reverse(item.curve)) if item.curve.id in ids else item
        for item in sketch.externals
    )
    return sketch.replace(externals=tuple(externals))


def _misfit(sketch: Sketch) -> float:
    return round(sum(error for error in residuals(sketch).values() if error < math.inf), 6)

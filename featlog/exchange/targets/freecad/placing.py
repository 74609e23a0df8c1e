"""Puts sketches, datums, primitives and bodies in place, attached as they are here."""

import math
from collections.abc import Mapping
from typing import Any

from featlog.exchange.targets.arithmetic import numeral
from featlog.exchange.targets.freecad.model import Model, Slot
from featlog.exchange.targets.freecad.session import Item, placement
from featlog.exchange.targets.protocol import Operation, UnsupportedError
from featlog.exchange.targets.withholding import Number
from featlog.model import space
from featlog.model.features import Datum
from featlog.model.names import DatumRef
from featlog.model.placing import Attachment, Frame, Placement

DATUMS = {"plane": "Plane", "axis": "Line", "point": "Point", "frame": "CoordinateSystem"}
# FreeCAD's map mode for each of ours.
_PLANE_MODES = {
    "plane": "FlatFace",
    "point": "Translate",
    "center": "Concentric",
    "edge": "NormalToEdge",
    "tangent": "TangentPlane",
    "points": "ThreePointsPlane",
    "centroid": "InertialCS",
}
_MODES = {
    "PartDesign::Line": {
        "plane": "ObjectZ",
        "center": "AxisOfCurvature",
        "edge": "Tangent",
        "tangent": "FaceNormal",
        "points": "TwoPointLine",
        "crossing": "IntersectionLine",
    },
    "PartDesign::Point": {
        "plane": "ObjectOrigin",
        "point": "Vertex",
        "center": "CenterOfCurvature",
        "edge": "OnEdge",
        "centroid": "CenterOfMass",
    },
}


def _support(model: Model, op: Operation, item: Item, attachment: Attachment) -> dict[str, Any]:
    mode = _MODES.get(item.kind, _PLANE_MODES).get(attachment.mode)
    if mode is None:
        raise UnsupportedError(f"FreeCAD cannot attach it by {attachment.mode}")
    first = attachment.to[0]
    if attachment.mode != "plane":
        links = [model.single(op, ref) for ref in attachment.to]
    elif isinstance(first, DatumRef) and first.element in ("", "XY", "XZ", "YZ"):
        owner, _ = model.link(op, first.replace(element=""))
        links = [owner.link()]
        if mode == "FlatFace" and (first.element or owner.kind != "App::OriginFeature"):
            mode = f"Object{first.element or 'XY'}"
    elif isinstance(first, DatumRef) or mode != "FlatFace":
        raise UnsupportedError(f"FreeCAD cannot attach it to {first}")
    else:
        links = [model.single(op, first, "plane")]
    support = "AttachmentSupport" if "AttachmentSupport" in item.properties else "Support"
    return {support: links, "MapMode": mode, "MapPathParameter": attachment.along}


def offset(
    model: Model,
    item: Item,
    property: str,
    base: Frame,
    moved: Placement,
    numbers: Mapping[str, Number | None],
) -> None:
    """Sets a placement to `moved` within `base`, and keeps `moved`'s numbers addressable."""
    session = model.session
    frame = space.composed(base, space.placed(moved))
    value = placement(frame)
    upright = space.same_frame(base.replace(origin=space.ZERO), Frame())
    if upright:
        value = {"turn": [frame.origin, moved.axis if any(moved.axis) else space.Z, moved.angle]}
    session.set(item, **{property: value})
    if upright and (number := numbers["angle"]):
        model.made.slots.append(Slot(number.key, item, f"{property}.Rotation.Angle", "deg"))
    terms: dict[int, list[str]] = {}
    rest = frame.origin
    for index, (name, unit) in enumerate(zip("xyz", (space.X, space.Y, space.Z), strict=True)):
        if (number := numbers[name]) is None:
            continue
        along = space.vector_from(base, unit)
        if math.dist(along, unit) < 1e-12 and abs(base.origin[index]) < 1e-9:
            model.made.slots.append(Slot(number.key, item, f"{property}.Base.{name}", "mm"))
        elif number.formula or number.key in model.used:
            # FreeCAD's frame is not ours, so the number gets a property that drives the placement.
            own = f"Shift{name.upper()}"
            session.call("declare", item.name, "App::PropertyDistance", own)
            session.set(item, **{own: number.value})
            model.made.slots.append(Slot(number.key, item, own, "mm"))
            rest = space.add(rest, along, -number.value)
            for axis, share in enumerate(along):
                if abs(share) > 1e-12:
                    terms.setdefault(axis, []).append(f"{own} * {numeral(share)}")
    for axis, parts in terms.items():
        formula = " + ".join([*parts, f"{numeral(rest[axis])} mm"])
        session.call("bind", item.name, f"{property}.Base.{'xyz'[axis]}", formula)


def place(model: Model, op: Operation, item: Item, attachment: Attachment) -> None:
    """FreeCAD picks its own origin and x on a face, and the offset makes up the difference."""
    assert op.frame
    session = model.session
    base = space.composed(op.frame, space.inverse(space.placed(attachment.offset)))
    property = "Placement"
    if attachment.mode != "fixed":
        session.set(item, **_support(model, op, item, attachment))
        session.recompute()
        if space.dot(session.frame(item).z, base.z) < -0.5:
            session.set(item, MapReversed=True)
            session.recompute()
        base = space.composed(space.inverse(session.frame(item)), base)
        property = "AttachmentOffset"
    names = ("x", "y", "z", "angle")
    numbers = {name: op.numbers.get(("attachment", "offset", name)) for name in names}
    offset(model, item, property, base, attachment.offset, numbers)


def datum(model: Model, op: Operation, feature: Datum) -> None:
    place(model, op, model.add(op, f"PartDesign::{DATUMS[feature.shape]}"), feature.attachment)

"""Finds an attachment that follows what FreeCAD's does, and gives the stored placement."""

from collections.abc import Iterator
from typing import Any

from featlog.errors import FeatlogError
from featlog.exchange.freecad.document import Link, Object
from featlog.exchange.freecad.links import Resolver
from featlog.model import space
from featlog.model.names import DatumRef, Ref
from featlog.model.placing import Attachment, Frame
from featlog.replay.attachment import frame_for

# By FreeCAD's MapMode.
_MODES: dict[int, Any] = {
    5: "plane",
    6: "tangent",
    46: "tangent",
    30: "crossing",
    **dict.fromkeys((1, 32, 39), "point"),
    **dict.fromkeys((7, 24, 35), "edge"),
    **dict.fromkeys((11, 19, 36), "center"),
    **dict.fromkeys((13, 29), "points"),
    **dict.fromkeys((37, 54), "centroid"),
}
# Modes that take a plane or an axis of the linked object's own frame.
_OWN = {2: "XY", 3: "XZ", 4: "YZ", 16: "X", 17: "Y", 18: "Z"}
_TRANSLATE, _PARALLEL_PLANE = 1, 53
_TOLERANCE = 1e-6


def _options(r: Resolver, obj: Object, links: list[Link]) -> Iterator[tuple[Attachment, str]]:
    """Each with what it loses."""
    number, stored = obj.integer("MapMode"), obj.frame()
    offset = obj.placement("AttachmentOffset")
    if number == _TRANSLATE:
        # This mode shifts along the body's axes and keeps its own turn.
        x, y, z = space.vector_in(stored, obj.frame("AttachmentOffset").origin)
        offset = offset.replace(x=x, y=y, z=z, angle=0.0)
    rest = space.composed(stored, space.inverse(space.placed(offset)))
    flipped = rest.replace(x=space.scaled(rest.x, -1), z=space.scaled(rest.z, -1))
    to: tuple[Ref, ...]
    if number in _OWN:
        mode, to = "plane", (r.own_datum(links[0], _OWN[number]),)
    elif number in _MODES:
        mode = _MODES[number]
        to = tuple(r.ref(link, "plane" if mode == "plane" else "datum") for link in links)
    else:
        yield from _at_a_point(r, obj, links, rest)
        return
    if mode in ("edge", "tangent") and r.is_point(to[0]):
        to = to[::-1]
    if mode == "points":
        to = tuple(end for link, ref in zip(links, to, strict=True) for end in r.ends(link, ref))
    plain = Attachment(mode=mode, to=to, offset=offset)
    if mode == "plane" and isinstance(to[0], DatumRef):
        yield from ((plain.replace(flip=flip), "") for flip in (False, True))
    along = obj.number("MapPathParameter") if mode == "edge" and len(to) == 1 else 0.0
    for place in (along, 1 - along) if mode == "edge" and len(to) == 1 else (0.0,):
        yield plain.replace(rest=rest, along=place), ""
        yield plain.replace(rest=flipped, along=place, flip=True), ""
    if mode == "edge" and len(to) == 1:
        for place in r.tried(r.place_on, to[0], rest.origin):
            yield plain.replace(rest=rest, along=place), ""


def _at_a_point(
    r: Resolver, obj: Object, links: list[Link], rest: Frame
) -> Iterator[tuple[Attachment, str]]:
    """For a mode that we lack: follows its point, if it has one, and keeps its direction."""
    refs = (ref for link in links for ref in r.tried(r.ref, link, "datum"))
    for ref in filter(r.is_point, refs):
        point = r.context().point(ref)
        x, y, z = space.point_in(rest.replace(origin=point), obj.frame().origin)
        offset = obj.placement("AttachmentOffset")
        if obj.integer("MapMode") == _PARALLEL_PLANE:
            offset = offset.replace(x=x, y=y, z=z)
        attachment = Attachment(mode="point", to=(ref,), rest=rest, offset=offset)
        yield attachment, "it follows its point, but its direction is fixed"


def attachment(r: Resolver, obj: Object) -> tuple[Attachment, str]:
    """The attachment, and what it loses. It always gives the object's stored placement."""
    links = obj.links("AttachmentSupport", "Support")
    if not links or not obj.integer("MapMode"):
        return Attachment(offset=obj.placement()), ""
    cause = "no attachment gives its stored placement"
    try:
        with r.step(f"attach {obj.name}"):
            for found, lost in _options(r, obj, links):
                if space.same_frame(frame_for(found, r.context()), obj.frame(), _TOLERANCE):
                    return found, lost
    except FeatlogError as error:
        cause = str(error)
    # The offset stays apart, so that it can still be edited and bound to expressions.
    offset = obj.placement("AttachmentOffset")
    rest = space.composed(obj.frame(), space.inverse(space.placed(offset)))
    to = ", ".join(".".join(filter(None, link[:2])) for link in links)
    return Attachment(rest=rest, offset=offset), f"it is fixed, not attached to {to}: {cause}"

"""Candidates for the solids of the Part workbench: as is first."""

import struct
from collections.abc import Iterator
from typing import Any

from featlog.exchange.flow import Candidate
from featlog.exchange.freecad import modifying
from featlog.exchange.freecad.candidates import option
from featlog.exchange.freecad.document import Link, Object
from featlog.exchange.freecad.links import Resolver
from featlog.exchange.freecad.properties import family, numbers
from featlog.exchange.freecad.sections import cross_sections, path, profiles
from featlog.exchange.ladder import UnsupportedError
from featlog.model import features as f
from featlog.model import space

BOOLEANS = ("Cut", "Fuse", "Common", "MultiFuse", "MultiCommon", "Compound")
_EDGE = struct.Struct("<idd")
_OPS: dict[str, Any] = {"Cut": "cut", "Common": "intersect", "MultiCommon": "intersect"}


def boolean(r: Resolver, obj: Object) -> Iterator[Candidate]:
    if family(obj) == "Compound":
        tools = r.layout.linked(obj, "Links")
    else:
        tools = r.layout.linked(obj, "Tool") or r.layout.linked(obj, "Shapes")[1:]
    if not tools:
        raise UnsupportedError("it has no tool")
    op = _OPS.get(family(obj), "add")
    yield option(f.Boolean(**r.solid(obj), op=op, tools=tuple(map(r.tool, tools)), relative=False))


def link(r: Resolver, obj: Object) -> Iterator[Candidate]:
    source = r.layout.original(obj)
    assert source
    way = obj.placement() if obj.flag("LinkTransform") else r.replacing(source, obj)
    yield option(f.Boolean(**r.solid(obj), tools=(r.tool(source),), relative=False, placement=way))


def extrusion(r: Resolver, obj: Object) -> Iterator[Candidate]:
    fields = r.solid(obj) | numbers(obj) | {"along_normal": False, "reversed": obj.flag("Reversed")}
    stored, mode, edge = obj.vector("Dir"), obj.integer("DirMode"), obj.link("DirLink")
    forward, back = obj.number("LengthFwd"), obj.number("LengthRev")
    lost = f"the direction no longer follows {edge.object}" if mode == 1 and edge else ""
    if not forward and not back:
        forward = space.norm(stored)
    if obj.flag("Symmetric"):
        fields["sides"] = "symmetric"
    elif not forward:
        forward, back = -back, 0.0
    elif back:
        fields["sides"] = "two"
    if forward < 0:
        forward, back, fields["reversed"] = -forward, -back, not fields["reversed"]
    fields |= {"length": forward, "length2": back}
    for profile in profiles(r, obj.links("Base")):
        feature = f.Extrude(**fields, profile=profile)
        if mode == 2:
            yield option(feature)
            yield option(feature.replace(reversed=not feature.reversed), "other direction")
            lost = "the direction no longer follows the profile's normal"
        yield option(feature.replace(direction=space.unit(stored)), lost=lost)


def revolution(r: Resolver, obj: Object) -> Iterator[Candidate]:
    angle = obj.number("Angle") or 360.0
    fields = r.solid(obj) | {"sides": "symmetric" if obj.flag("Symmetric") else "one"}
    for axis in r.axes(obj, obj.link("AxisLink")):
        for profile in profiles(r, obj.links("Source")):
            reversed = (angle < 0) != axis.opposed
            feature = f.Revolve(
                **fields, profile=profile, axis=axis.ref, angle=abs(angle), reversed=reversed
            )
            yield option(feature, lost=axis.lost, before=axis.datums)


def loft(r: Resolver, obj: Object) -> Iterator[Candidate]:
    flags = {"ruled": obj.flag("Ruled"), "closed": obj.flag("Closed")}
    yield option(f.Loft(**r.solid(obj) | flags, sections=cross_sections(r, obj.links("Sections"))))


def sweep(r: Resolver, obj: Object) -> Iterator[Candidate]:
    sections = cross_sections(r, obj.links("Sections"))
    if not sections:
        raise UnsupportedError("it has no section")
    corners: Any = ("transformed", "right", "round")[obj.integer("Transition") % 3]
    yield option(
        f.Sweep(
            **r.solid(obj),
            profile=sections[0],
            sections=sections[1:],
            path=path(r, obj.links("Spine")),
            orientation="frenet" if obj.flag("Frenet") else "standard",
            corners=corners,
        )
    )


def blend(r: Resolver, obj: Object) -> Iterator[Candidate]:
    """A round or chamfer, whose edges are in a member of their own: a count, then the records."""
    data, base = obj.attached("Edges")[4:], obj.text("Base")
    if len(data) % _EDGE.size:
        raise obj.malformed("Edges", "the list of edges is cut short")
    records = list(_EDGE.iter_unpack(data))
    sizes = {(first, second) for _, first, second in records}
    if len(sizes) != 1:
        raise UnsupportedError("its edges differ in size")
    ((size, size2),) = sizes
    links = [Link(base, f"Edge{index}") for index, _, _ in records]
    for edges, rewrite in modifying.selections(r, obj, links):
        fields = r.solid(obj) | edges
        if family(obj) == "Chamfer":
            fields["style"] = "equal" if size == size2 else "two_sizes"
            feature = f.Chamfer(**fields, size=size, size2=size2)
            yield from (option(x, rewrite) for x in modifying.chamfers(r, feature, links, False))
        elif size == size2:
            yield option(f.Fillet(**fields, radius=size), rewrite)
        else:
            raise UnsupportedError("its radius varies")

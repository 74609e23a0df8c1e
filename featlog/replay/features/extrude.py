"""Extrusions: blind, through all, or up to a face, on one side or both."""

import math
from typing import NamedTuple

from featlog.errors import InputError
from featlog.kernel import booleans, measure, shapes, sweeps, tapers
from featlog.kernel.entities import Face
from featlog.kernel.sections import Section
from featlog.kernel.solid import Solid
from featlog.model import space
from featlog.model.base import Vec3
from featlog.model.features import Extent, Extrude
from featlog.model.names import AnyRef, FaceName
from featlog.model.space import Axis, Box
from featlog.replay.context import Context
from featlog.replay.profiles import section
from featlog.replay.step import Built, Proto

# Stands for the profile's own plane where two halves meet; it leaves no face.
_MIDDLE = "middle"


class _Side(NamedTuple):
    sign: int
    extent: Extent
    length: float
    face: AnyRef | None
    offset: float
    taper: float
    cap: str


def sides_of(f: Extrude) -> list[_Side]:
    first = _Side(1, f.extent, float(f.length), f.face, float(f.offset), float(f.taper), "end")
    if f.sides == "symmetric":
        first = first._replace(length=first.length / 2)
        return [first, first._replace(sign=-1, cap="start")]
    if f.sides == "one":
        return [first]
    values = (float(f.length2), f.face2, float(f.offset2), float(f.taper2))
    return [first, _Side(-1, f.extent2, *values, "start")]


class Extrusion:
    def __init__(self, feature: Extrude, context: Context) -> None:
        self.feature, self.context, self.id = feature, context, feature.id
        self.section = section(feature.profile, context)
        normal = self.section.frame.z
        if feature.start:
            shift = space.scaled(normal, float(feature.start))
            self.section = self.section.moved(shapes.shifting(shift))
        given = feature.direction
        direction = normal if given is None else given
        if not isinstance(direction, tuple):
            direction = context.axis(direction).direction
            direction = space.scaled(direction, -1 if space.dot(direction, normal) < 0 else 1)
        direction = space.unit(direction)
        self.rise = abs(space.dot(direction, normal))
        if self.rise < space.ANGULAR:
            raise InputError("its direction lies in the profile's plane")
        backward = (feature.op == "cut" and not isinstance(given, tuple)) != feature.reversed
        self.direction = space.scaled(direction, -1 if backward else 1)
        self.box = shapes.bounds(shapes.compound(self.section.faces))

    def past(self, box: Box, direction: Vec3) -> float:
        """A length that takes the whole profile beyond a box."""
        ahead = max(space.dot(corner, direction) for corner in space.corners(box))
        behind = min(space.dot(corner, direction) for corner in space.corners(self.box))
        return float(math.ceil(max(ahead - behind, 0.0) * 1.01 + 1.0))

    def blind_length(self, side: _Side) -> float | None:
        """None unless the side ends in a plane parallel to the profile."""
        direction = space.scaled(self.direction, side.sign)
        if side.extent == "blind":
            return side.length / self.rise if self.feature.along_normal else side.length
        if side.extent == "through_all":
            return self.past(self.context.extent, direction)
        limit = self.limit(side)
        if isinstance(limit, Axis) and space.parallel(limit.direction, self.section.frame.z):
            gap = space.dot(space.sub(limit.origin, self.section.frame.origin), limit.direction)
            length = gap / space.dot(direction, limit.direction) + side.offset
            if length < space.LINEAR:
                raise InputError("the face to stop at is not ahead of the profile")
            return length
        return None

    def limit(self, side: _Side) -> Axis | list[Face]:
        if side.extent == "to_face":
            if side.face is None:
                raise InputError("it has no face to stop at")
            named = isinstance(side.face, FaceName)
            if named and self.context.carrier(side.face, "limit").kind != "plane":
                pieces = self.context.named_shapes(side.face)
                return [Face(shapes.parts(shape, "face")[0], ()) for shape, _ in pieces]
            return self.context.plane(side.face, "limit")
        direction = space.scaled(self.direction, side.sign)
        middle = measure.centroid(shapes.compound(self.section.faces))[0]
        for start in (middle, *(Face(face, ()).point for face in self.section.faces)):
            if hits := sweeps.hits(self.context.prior, Axis(start, direction)):
                face = hits[0 if side.extent == "to_first" else -1][1]
                return face.carrier.axis if face.carrier.kind == "plane" else [face]
        raise InputError("there is no face ahead of the profile")

    def prisms(
        self, start: Section, side: _Side, length: float, caps: tuple[str, str]
    ) -> list[Solid]:
        run = space.scaled(self.direction, side.sign * length)
        if side.taper:
            taper = tapers.Taper(side.taper, self.feature.taper_holes, self.feature.taper_ruled)
            return tapers.tapered(start, run, taper, self.id, caps)
        return sweeps.prisms(start, run, self.id, caps)

    def up_to(self, side: _Side, near_cap: str) -> list[Solid]:
        """Cuts an overlong prism at the limit, and keeps what hangs on the profile."""
        limit, direction = self.limit(side), space.scaled(self.direction, side.sign)
        label, shift = (
            f"{self.id}.{side.cap}",
            shapes.shifting(space.scaled(direction, side.offset)),
        )
        if isinstance(limit, Axis):
            slope = space.dot(direction, limit.direction)
            if abs(slope) < space.ANGULAR:
                raise InputError("the face to stop at is parallel to its direction")
            gaps = (space.sub(limit.origin, corner) for corner in space.corners(self.box))
            length = max(space.dot(gap, limit.direction) / slope for gap in gaps)
            far = [space.add(corner, direction, abs(length)) for corner in self.box]
            sheets = [sweeps.plane_sheet(limit, space.box_around([*self.box, *far]), label)]
        else:
            box = space.union([self.box, *(face.box for face in limit)])
            length = self.past(box, direction) + math.dist(*box)
            whole = sweeps.untrimmed(limit[0].shape, 2 * length)
            sheets = [sweeps.sheet([f.shape for f in limit], label), sweeps.sheet([whole], label)]
        length = max(length, 0.0) + abs(side.offset) + 1.0
        prisms = self.prisms(self.section, side, length, (near_cap, "beyond"))
        for sheet in sheets:
            kept = [
                lump
                for prism in prisms
                for lump in booleans.lumps(
                    booleans.combine("split", prism, [sheet.copied(shift)], self.context.order)
                )
                if lump.labelled(f"{self.id}.{near_cap}") and lump.labelled(label)
            ]
            if kept and not any(lump.labelled(f"{self.id}.beyond") for lump in kept):
                return kept
        raise InputError("the face to stop at does not bound the whole profile")

    def solids(self) -> list[Solid]:
        sides = sides_of(self.feature)
        lengths = [self.blind_length(side) for side in sides]
        ahead, behind = lengths[0], lengths[1] if len(sides) == 2 else 0.0
        if (
            ahead is not None
            and behind is not None
            and not (behind and any(s.taper for s in sides))
        ):
            if ahead + behind < space.LINEAR:
                raise InputError("it has no length")
            back = shapes.shifting(space.scaled(self.direction, -behind))
            start = self.section.moved(back) if behind else self.section
            return self.prisms(start, sides[0], ahead + behind, ("start", "end"))
        near = "start" if len(sides) == 1 else _MIDDLE
        halves = [
            self.up_to(side, near)
            if length is None
            else self.prisms(self.section, side, length, (near, side.cap))
            for side, length in zip(sides, lengths, strict=True)
            if length != 0
        ]
        first, *others = [solid for half in halves for solid in half]
        if len(halves) == 1:
            return [first, *others]
        order = self.context.order
        return [booleans.refined(booleans.combine("add", first, others, order), order)]

    def reach(self, solids: list[Solid]) -> Box | None:
        """Through all would go through later growth too, so its reach has no end."""
        sides = sides_of(self.feature)
        if self.context.saw_prior or all(side.extent != "through_all" for side in sides):
            return None
        if any(side.taper for side in sides):
            return space.EVERYWHERE
        clean = tuple(0.0 if abs(value) < 1e-12 else value for value in self.direction)
        boxes = [
            self.box,
            *(s.box for s in solids if any(e.extent != "through_all" for e in sides)),
        ]
        for side in sides:
            if side.extent == "through_all":
                far = [space.add(corner, clean, side.sign * 1e7) for corner in self.box]  # type: ignore[arg-type]
                boxes.append(space.box_around(far))
        return space.union(boxes)


def evaluate(feature: Extrude, context: Context) -> Built:
    extrusion = Extrusion(feature, context)
    solids = extrusion.solids()
    return Built(protos=(Proto(feature.op, solids),), reach=extrusion.reach(solids))

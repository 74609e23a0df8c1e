"""How the material of two revisions differs, body by body, in the part's coordinates."""

import math
from collections.abc import Iterator
from functools import cached_property

from featlog.errors import KernelError
from featlog.kernel import booleans, measure, shapes
from featlog.kernel.entities import Face
from featlog.kernel.host import Host
from featlog.kernel.solid import Solid
from featlog.model import space
from featlog.model.exchange import BodyMesh, Difference
from featlog.model.placing import Frame
from featlog.model.state import PartState
from featlog.replay.memory import recall
from featlog.replay.outputs import body_mesh, checked_solid, unconsumed

# Freeform faces that coincide defeat the exact Boolean, but seldom one with this slack (mm).
_FUZZ = (0.0, 1e-5, 1e-4, 1e-3)
_NOTHING = Solid(shapes.compound([]), [])


def _alike(old: list[Face], new: list[Face]) -> bool:
    """Whether the faces with one label cover the same area at the same place."""
    if {face.identity for face in old} == {face.identity for face in new}:
        return True
    wholes = [shapes.compound(face.shape for face in faces) for faces in (old, new)]
    (here, area), (there, other) = map(measure.centroid, wholes)
    if abs(area - other) > 1e-6 * area or math.dist(here, there) > 1e-6 * (1 + math.sqrt(area)):
        return False
    # A face that turned about its own centre has kept both.
    edges = [edge for face in old for edge in face.edges.values()]
    points = [old[0].point, *(edge.point(0.37) for edge in edges[:: len(edges) // 4 + 1])]
    return all(shapes.nearest(wholes[1], point)[0] < 1e-4 for point in points)


class _Pair:
    """One body's two solids. `place` takes both to the part's coordinates."""

    def __init__(self, body: str, old: Solid, new: Solid, place: Frame) -> None:
        self.body, self.old, self.new, self.place = body, old, new, place

    @cached_property
    def faces(self) -> tuple[tuple[str, ...], ...]:
        """The labels added, removed and changed."""
        was, now = (
            {label for face in solid.all_faces() for label in face.labels}
            for solid in (self.old, self.new)
        )
        changed = (x for x in was & now if not _alike(self.old.labelled(x), self.new.labelled(x)))
        return tuple(tuple(sorted(labels)) for labels in (now - was, was - now, changed))

    @cached_property
    def material(self) -> dict[str, Solid]:
        old, new = self.old, self.new
        if not old.faces or not new.faces:
            return {"kept": _NOTHING, "added": new, "removed": old}
        if not any(self.faces):
            return {"kept": new, "added": _NOTHING, "removed": _NOTHING}
        before, after = old.mass().volume, new.mass().volume
        slack = 1e-4 * max(before, after)
        for fuzz in _FUZZ:
            try:
                found = {
                    "kept": booleans.combine("intersect", new, [old], {}, fuzz),
                    "added": booleans.combine("cut", new, [old], {}, fuzz),
                    "removed": booleans.combine("cut", old, [new], {}, fuzz),
                }
            except KernelError:
                continue
            kept, added, removed = (solid.mass().volume for solid in found.values())
            errors = (abs(kept + added - after), abs(kept + removed - before))
            if max(*errors, -kept, -added, -removed) <= slack and (kept or self._disjoint()):
                return found
        raise KernelError(f"the kernel cannot subtract the two solids of {self.body} reliably")

    def _disjoint(self) -> bool:
        """Solids that share a face share the material behind it."""
        labels = {face.labels[0] for face in self.old.all_faces()}
        return not labels.difference(*self.faces)


def _pairs(host: Host, old: PartState, new: PartState, *, shown: bool) -> Iterator[_Pair]:
    before, after = recall(host, old), recall(host, new)
    bodies = [*after.bodies, *before.bodies]
    for body in dict.fromkeys([*unconsumed(after), *unconsumed(before)] if shown else bodies):
        was, now = checked_solid(before, old, body), checked_solid(after, new, body)
        place = after.place(body) if now else before.place(body)
        if was and not space.same_frame(before.place(body), place):
            was = was.copied(
                shapes.placing(space.composed(space.inverse(place), before.place(body)))
            )
        if was or now:
            yield _Pair(body, was or _NOTHING, now or _NOTHING, place)


def difference(host: Host, old: PartState, new: PartState) -> list[Difference]:
    """One entry for each body that has a solid in either revision."""
    found = []
    for pair in _pairs(host, old, new, shown=False):
        with host.step(f"difference {pair.body}"):
            added, removed = (pair.material[key].mass().volume for key in ("added", "removed"))
            found.append(
                Difference(
                    body=pair.body,
                    added=added,
                    removed=removed,
                    faces_added=pair.faces[0],
                    faces_removed=pair.faces[1],
                    faces_changed=pair.faces[2],
                )
            )
    return found


def difference_mesh(host: Host, old: PartState, new: PartState) -> dict[str, list[BodyMesh]]:
    """Without the bodies that are consumed in both revisions."""
    found: dict[str, list[BodyMesh]] = {"kept": [], "added": [], "removed": []}
    for pair in _pairs(host, old, new, shown=True):
        with host.step(f"difference {pair.body}"):
            for key, solid in pair.material.items():
                if solid.faces:
                    found[key].append(body_mesh(pair.body, solid, pair.place))
    return found

"""Rounds and chamfers, labelled by the edges and vertices that they replace."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from OCP.BRepFilletAPI import BRepFilletAPI_MakeChamfer, BRepFilletAPI_MakeFillet
from OCP.ShapeFix import ShapeFix_Shape, ShapeFix_ShapeTolerance

from featlog.errors import KernelError
from featlog.kernel import measure, shapes
from featlog.kernel.entities import Edge, Face, Vertex
from featlog.kernel.history import Order, carried, generated
from featlog.kernel.host import is_kernel_failure
from featlog.kernel.solid import Solid
from featlog.model.base import Vec3


class Sizing(NamedTuple):
    """An uneven chamfer measures `size` on `face`, which is one of the edge's."""

    edge: Edge
    face: Face
    size: float
    size2: float = 0.0
    degrees: float = 0.0


def between(labels: Sequence[str]) -> str:
    return "|".join(sorted(set(labels)))


class Blend:
    """One fillet or chamfer feature. Tangent edges are followed."""

    def __init__(self, id: str, order: Order, anchor: Vec3, *, rounded: bool) -> None:
        self._id, self._order, self._anchor, self._rounded = id, order, anchor, rounded
        self._word = "round" if rounded else "chamfer"
        # By label: what a face was called before the edit in hand.
        self.aliases: dict[str, tuple[str, ...]] = {}
        # After `build`: the edges that were replaced.
        self.edges: list[Edge] = []

    def label(self, labels: Sequence[str]) -> str:
        """Of the face that replaces the edge between faces with these labels."""
        return f"{self._id}.{self._word}({between(labels)})"

    def build(self, solid: Solid, sizings: Sequence[Sizing]) -> Solid:
        # Whether the kernel finds a blend can depend on the end from which it walks the edge.
        for backward in (False, True):
            try:
                # The kernel widens tolerances on its input, which earlier solids share.
                twin = solid.duplicate()
                result = self._made(twin, self._maker(twin, sizings, backward))
                if result and (result := self._sound(result, twin, sizings)):
                    return result
            except Exception as error:
                if not is_kernel_failure(error):
                    raise
        raise KernelError(f"the {self._word} does not fit on these edges")

    def _maker(self, solid: Solid, sizings: Sequence[Sizing], backward: bool) -> Any:
        kind = BRepFilletAPI_MakeFillet if self._rounded else BRepFilletAPI_MakeChamfer
        maker = kind(solid.shape)
        twins = {face.identity: face for face in solid.all_faces()}
        for edge, face, size, size2, degrees in sizings[::-1] if backward else sizings:
            twin = twins[face.identity]
            shape = list(twin.edges.values())[list(face.edges).index(edge.key)].shape
            shape = shapes.parts(shape.Reversed(), "edge")[0] if backward else shape
            if maker.Contour(shape):
                continue
            if degrees:
                maker.AddDA(size, math.radians(degrees), shape, twin.shape)
            elif size2:
                maker.Add(size, size2, shape, twin.shape)
            else:
                maker.Add(size, shape)
        return maker

    def _made(self, solid: Solid, maker: Any) -> Solid | None:
        def around(entity: Edge | Vertex) -> list[str]:
            return [face.labels[0] for face in solid.faces_at(entity)]

        self.edges = [
            Edge(maker.Edge(contour, index))
            for contour in range(1, maker.NbContours() + 1)
            for index in range(1, maker.NbEdges(contour) + 1)
        ]
        maker.Build()
        if not maker.IsDone():
            return None
        made = [f for e in self.edges for f in generated(maker, e.shape, self.label(around(e)))]
        for face in made:
            face.aliases = self.aliases.get(face.labels[0], ())
        for end in {end.key: end for edge in self.edges for end in edge.ends}.values():
            made += generated(maker, end.shape, f"{self._id}.corner({between(around(end))})")
        stray = f"{self._id}.patch"
        return carried(maker.Shape(), [solid], maker.Modified, self._order, made, stray)

    def _sound(self, result: Solid, prior: Solid, sizings: Sequence[Sizing]) -> Solid | None:
        """The result, mended if need be; None if it cannot be trusted."""

        def valid(solid: Solid) -> bool:
            new = solid.without(prior)
            return solid.closes(new) and shapes.is_valid(shapes.compound(f.shape for f in new))

        if not valid(result):
            ShapeFix_ShapeTolerance().LimitTolerance(result.shape, 1e-7, 1e-7)
            if not valid(result):
                # Mending may turn faces round and tidy wires, but must not reshape anything.
                area, result = result.mass(self._anchor).area, self._mended(result)
                if not valid(result) or abs(result.mass(self._anchor).area - area) > 1e-7 * area:
                    return None
        sides = (result.without(prior), prior.without(result))
        after, before = (measure.total([f.mass(self._anchor) for f in side]) for side in sides)
        # Even on a knife edge, a blend's section is under a hundred times its size squared.
        size = max(max(each.size, each.size2) for each in sizings)
        most = 100 * size**2 * sum(edge.length + size for edge in self.edges)
        return result if abs(after.volume - before.volume) < most + 1e-4 * after.area else None

    def _mended(self, solid: Solid) -> Solid:
        fixer = ShapeFix_Shape(solid.shape)
        fixer.SetMaxTolerance(1e-3)
        fixer.Perform()
        history = fixer.Context().History()
        return carried(
            fixer.Shape(), [solid], history.Modified, self._order, (), f"{self._id}.patch"
        )

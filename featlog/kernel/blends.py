"""Rounds and chamfers, labelled by the edges and vertices that they replace."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from OCP.BRepFilletAPI import BRepFilletAPI_MakeChamfer, BRepFilletAPI_MakeFillet
from OCP.ShapeFix import ShapeFix_ShapeTolerance

from featlog.errors import KernelError
from featlog.kernel import shapes
from featlog.kernel.entities import Edge, Face, Vertex
from featlog.kernel.history import Order, carried, generated
from featlog.kernel.solid import Solid


def between(labels: Sequence[str]) -> str:
    return "|".join(sorted(set(labels)))


class Blend:
    """One fillet or chamfer feature in the making. Tangent edges are followed."""

    def __init__(self, solid: Solid, id: str, *, rounded: bool) -> None:
        # The kernel widens tolerances on its input, which earlier solids share.
        self._solid = solid.duplicate()
        self._twins = {face.identity: face for face in self._solid.all_faces()}
        self._id, self._word = id, "round" if rounded else "chamfer"
        maker = BRepFilletAPI_MakeFillet if rounded else BRepFilletAPI_MakeChamfer
        self._maker: Any = maker(self._solid.shape)
        # After `build`: the edges that were replaced.
        self.edges: list[Edge] = []

    def label(self, labels: Sequence[str]) -> str:
        """Of the face that replaces the edge between faces with these labels."""
        return f"{self._id}.{self._word}({between(labels)})"

    def add(
        self, edge: Edge, face: Face, size: float, size2: float = 0.0, degrees: float = 0.0
    ) -> None:
        """An uneven chamfer measures `size` on `face`, which is one of the edge's."""
        twin = self._twins[face.identity]
        shape = list(twin.edges.values())[list(face.edges).index(edge.key)].shape
        if self._maker.Contour(shape):
            return
        if degrees:
            self._maker.AddDA(size, math.radians(degrees), shape, twin.shape)
        elif size2:
            self._maker.Add(size, size2, shape, twin.shape)
        else:
            self._maker.Add(size, shape)

    def build(self, order: Order, aliases: Mapping[str, tuple[str, ...]]) -> Solid:
        maker = self._maker
        if not maker.NbContours():
            raise KernelError("none of the edges is sharp")
        edges = self.edges = [
            Edge(maker.Edge(contour, index))
            for contour in range(1, maker.NbContours() + 1)
            for index in range(1, maker.NbEdges(contour) + 1)
        ]
        maker.Build()
        if not maker.IsDone():
            raise KernelError(f"the {self._word} does not fit on these edges")
        made = []
        for edge in edges:
            made += generated(maker, edge.shape, self.label(self._around(edge)))
        for face in made:
            face.aliases = aliases.get(face.labels[0], ())
        for end in {end.key: end for edge in edges for end in edge.ends}.values():
            made += generated(maker, end.shape, f"{self._id}.corner({between(self._around(end))})")
        shape = maker.Shape()
        result = carried(shape, [self._solid], maker.Modified, order, made, f"{self._id}.patch")
        changed = shapes.compound(face.shape for face in result.without(self._solid))
        if not shapes.is_valid(changed):
            ShapeFix_ShapeTolerance().LimitTolerance(shape, 1e-7, 1e-7)
            if not shapes.is_valid(changed):
                raise KernelError(f"the {self._word} does not fit: it leaves an invalid solid")
        return result

    def _around(self, entity: Edge | Vertex) -> list[str]:
        return [face.labels[0] for face in self._solid.faces_at(entity)]

"""All that naming needs to know of a solid. `featlog.kernel` provides it."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from featlog.model.base import Vec3
from featlog.model.carriers import Carrier, Flow


class Vertex(Protocol):
    key: int
    shape: Any

    @property
    def point(self) -> Vec3: ...


class Edge(Protocol):
    key: int
    shape: Any

    @property
    def ends(self) -> tuple[Vertex, Vertex]: ...
    @property
    def length(self) -> float: ...
    @property
    def carrier(self) -> Carrier: ...
    def point(self, along: float) -> Vec3: ...
    def tangent(self, along: float) -> Vec3: ...
    def place_of(self, point: Vec3) -> float: ...
    def distance(self, point: Vec3) -> float: ...


class Face(Protocol):
    key: int
    shape: Any
    labels: tuple[str, ...]
    aliases: tuple[str, ...]
    flow: Flow | None

    @property
    def edges(self) -> Mapping[int, Edge]:
        """By key, each running with this face on its left."""

    @property
    def carrier(self) -> Carrier: ...
    @property
    def point(self) -> Vec3: ...
    @property
    def box(self) -> tuple[Vec3, Vec3]: ...
    @property
    def area(self) -> float: ...
    @property
    def centroid(self) -> Vec3: ...
    def normal_on(self, edge: Any, along: float) -> Vec3: ...
    def distance(self, point: Vec3) -> float: ...


class Solid(Protocol):
    def labelled(self, label: str) -> Sequence[Face]: ...
    def all_faces(self) -> Sequence[Face]: ...
    def faces_at(self, entity: Any) -> Sequence[Face]: ...

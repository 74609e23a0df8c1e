"""Where sketches, datums, primitives and bodies sit."""

from typing import Literal

from featlog.model.base import Angle, Frozen, Offset, Vec3
from featlog.model.names import Ref


class Frame(Frozen):
    """A right-handed coordinate system."""

    origin: Vec3 = (0.0, 0.0, 0.0)
    x: Vec3 = (1.0, 0.0, 0.0)
    z: Vec3 = (0.0, 0.0, 1.0)


class Placement(Frozen):
    """A turn about `axis`, then a shift."""

    x: Offset = 0.0
    y: Offset = 0.0
    z: Offset = 0.0
    axis: Vec3 = (0.0, 0.0, 1.0)
    angle: Angle = 0.0


class Attachment(Frozen):
    """A frame that follows `to`, then moved by `offset` in its own coordinates.

    | mode | `to` | origin | z |
    | --- | --- | --- | --- |
    | fixed | nothing | `rest` | `rest` |
    | plane | planar face, datum or sketch | `rest`'s, projected | the normal |
    | point | vertex or point | the point | `rest` |
    | center | circular edge or round face | the centre | the axis |
    | edge | edge, and maybe a point | at `along` (0 to 1), or the point | the tangent |
    | tangent | face and point | the nearest point | the normal |
    | points | two or three points | the first (two), their middle (three) | line; normal |
    | crossing | two planes | `rest`'s, projected | their common line |
    | centroid | any entities | their centre of mass | `rest` |

    What a mode leaves open comes from `rest`, turned as little as possible. It never comes from a
    face's outline, so cutting a face does not move what sits on it.
    """

    mode: Literal[
        "fixed", "plane", "point", "center", "edge", "tangent", "points", "crossing", "centroid"
    ] = "fixed"
    to: tuple[Ref, ...] = ()
    rest: Frame | None = None
    flip: bool = False
    along: float = 0.0
    offset: Placement = Placement()

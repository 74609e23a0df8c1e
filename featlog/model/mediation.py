"""Questions about references that cannot be matched for sure, and their answers."""

from typing import Literal

from featlog.model.base import Frozen, Vec3
from featlog.model.names import Ref

# What a reference is for, which decides what counts as a match.
Use = Literal["modify", "dimension", "plane", "datum", "limit"]


class Candidate(Frozen):
    name: Ref
    grade: int
    description: str
    # On the entity, in the body's coordinates.
    point: Vec3


class Question(Frozen):
    """`slot` is the reference's path in its feature, such as `edges.0`. Best candidate first."""

    feature: str
    slot: str
    use: Use
    reference: Ref
    reason: str
    candidates: tuple[Candidate, ...] = ()


class Answer(Frozen):
    """`chosen` may hold picks; an empty one drops the reference from a list. `by` is who chose."""

    feature: str
    slot: str
    chosen: tuple[Ref, ...]
    by: str


class Explanation(Frozen):
    """What one reference matched, and by which rule."""

    slot: str
    use: Use
    reference: Ref
    sure: bool
    reason: str
    matches: tuple[Candidate, ...] = ()

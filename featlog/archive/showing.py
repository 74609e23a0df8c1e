"""Meshes of a part, of a question about it, and of the difference between two revisions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from featlog.archive.lookup import feature_id
from featlog.model.display import Selector, Shown
from featlog.model.events import blobs_of
from featlog.model.exchange import BodyMesh, ReadBlob
from featlog.model.mediation import Question

if TYPE_CHECKING:
    from featlog.archive.reading import PartReader

_JOBS = "featlog.replay.display"
JOB = f"{_JOBS}:shown"

Material = dict[Literal["kept", "added", "removed", "changed"], list[BodyMesh]]


def _run(part: "PartReader", job: str, *args: object) -> Shown:
    shown: Shown = part.archive.engine.run(job, part.state, *args, read_blob=part.read_blob)
    return shown


def solids(
    part: "PartReader", after: str | None = None, selectors: Sequence[Selector] = ()
) -> Shown:
    state = part.state
    labelled = {feature.label for feature in state.features if feature.label}
    chosen = [
        feature_id(state, each) if isinstance(each, str) and each in labelled else each
        for each in selectors
    ]
    last = None if after is None else feature_id(state, after)
    return _run(part, JOB, last, chosen)


def guides(part: "PartReader", feature: str) -> Shown:
    return _run(part, f"{_JOBS}:guides", feature_id(part.state, feature))


def candidates(part: "PartReader", question: Question) -> Shown:
    return _run(part, f"{_JOBS}:asked", question)


def blobs_of_both(old: "PartReader", new: "PartReader") -> ReadBlob:
    """The two may lie in different archives, or hold changes that are not stored."""
    state = new.state
    mine = set(blobs_of((*state.features, *state.outcomes.values())))
    return lambda digest: (new if digest in mine else old).read_blob(digest)


def material(old: "PartReader", new: "PartReader") -> Material:
    return new.archive.engine.difference_mesh(old.state, new.state, blobs_of_both(old, new))

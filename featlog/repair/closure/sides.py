"""A loop that has some of its seam: the missing stretches of the seam's two sides."""

from itertools import pairwise

import numpy as np

from featlog.repair.closure.workspace import Workspace
from featlog.repair.geometry.vectors import Array, distance, lengths, onto_polyline
from featlog.repair.model import Trim
from featlog.repair.report import Action, Fault

#: In normalised parameters: ends that meet, and points on one side of the seam.
_ON = 1e-4


def with_whole_seam(space: Workspace, trims: list[Trim]) -> list[Trim]:
    """If every open end lies on the seam, the curves with its gaps filled; else as they are.

    In model space both sides of a seam are one, so its pieces would be joined across it.
    """
    if not space.periodic or any(trim.derived for trim in trims):
        return trims
    probes = np.array([trim.uv.probes for trim in trims])
    # End 2i is the start of curve i, and end 2i + 1 its end.
    ends = probes[:, [0, -1]].reshape(-1, 2)
    meets = lengths((ends[1::2, None] - ends[::2]) * space.scale) <= _ON
    free = ~np.column_stack([meets.any(0), meets.any(1)]).ravel()
    for axis in np.flatnonzero(space.periods).tolist():
        scale, low = space.scale[axis], probes[..., axis].min()
        sides = low, low + space.periods[axis]
        on = [np.abs(probes[..., axis] - side) * scale <= _ON for side in sides]
        at = [each[:, [0, -1]].ravel() for each in on]
        present = (on[0].all(1) | on[1].all(1)).sum()
        if not present or (free & ~at[0] & ~at[1]).any():
            continue
        # Where periods are open, as in STEP, a seam of one edge is better drawn afresh.
        if present == 1 and free.sum() == 2 and any(trim.floating for trim in trims):
            continue
        gaps: list[tuple[int, int]] = []
        for side in at:
            order = sorted(np.flatnonzero(free & side).tolist(), key=lambda i: ends[i, 1 - axis])
            gaps += zip(order[::2], order[1::2], strict=False)
        if not gaps or 2 * len(gaps) != free.sum() or any((a + b) % 2 == 0 for a, b in gaps):
            continue
        # If the model-space curves meet, a parameter-space curve only stops short.
        if any(_meet(space, trims, a, b) for a, b in gaps):
            continue
        # Between two poles, both ends of a side are open, and nothing of the seam is missing.
        middles = np.array([(ends[a] + ends[b]) / 2 for a, b in gaps]) * space.scale
        if any(onto_polyline(middles, curve * space.scale)[0].min() <= _ON for curve in probes):
            continue
        levels = ends[at[0] | at[1], 1 - axis]
        fills = {}
        for pair in gaps:
            tail, head = sorted(pair, key=lambda end: end % 2)
            fills[head // 2] = _stretches(space, ends[head], ends[tail], 1 - axis, levels)
        space.note(Fault.SEAM, Action.CREATE)
        return [t for index, trim in enumerate(trims) for t in (trim, *fills.get(index, ()))]
    return trims


def _meet(space: Workspace, trims: list[Trim], *ends: int) -> bool:
    points = [xyz.probes[-(end % 2)] for end in ends if (xyz := trims[end // 2].xyz)]
    return len(points) == 2 and distance(*points) <= space.near


def _stretches(space: Workspace, start: Array, end: Array, along: int, levels: Array) -> list[Trim]:
    """Cut where the other side has a vertex, so that the two sides can share their edges."""
    span = end[along] - start[along]
    slack = _ON / abs(span * space.scale[along])
    shares = [0.0]
    for share in sorted(((levels - start[along]) / span).tolist()):
        if shares[-1] + slack < share < 1 - slack:
            shares.append(share)
    points = [*(start + share * (end - start) for share in shares), end]
    return [space.create(a, b) for a, b in pairwise(points)]

"""Compares a fresh replay with the stored snapshots and deltas."""

import math
from collections.abc import Iterable

from featlog.kernel import shapes
from featlog.kernel.host import Host
from featlog.model import space
from featlog.model.base import Vec3
from featlog.model.evidence import Check, Outcome, Snapshot
from featlog.model.state import PartState
from featlog.replay.regeneration import replay
from featlog.replay.step import Step

# Of the feature's own change in volume and area, and in mm.
RELATIVE = 1e-4
DISTANCE = 1e-3


def farthest(points: Iterable[Vec3], faces: shapes.Shape) -> float:
    """The greatest distance from any of the points to a set of faces."""
    boxed = [(face, shapes.bounds(face)) for face in shapes.parts(faces, "face")]
    worst = 0.0
    for point in points:
        distance = math.inf
        for gap, index in sorted((space.gap(box, point), i) for i, (_, box) in enumerate(boxed)):
            if distance <= max(gap, worst, 1e-7):
                break
            distance = min(distance, shapes.nearest(boxed[index][0], point)[0])
        worst = max(worst, distance)
    return min(worst, space.FAR)


def _against(host: Host, step: Step, stored: Outcome) -> Check:
    outcome, id = step.outcome, step.id
    if outcome.status != stored.status:
        message = f"it is {outcome.status}, but was stored as {stored.status}"
        return Check(
            feature=id, ok=False, message=": ".join(filter(None, [message, outcome.message]))
        )
    if outcome.frame and stored.frame and not space.same_frame(outcome.frame, stored.frame, 1e-5):
        distance = math.dist(outcome.frame.origin, stored.frame.origin)
        return Check(feature=id, ok=False, message="its frame has moved", distance=distance)
    if not (step.snapshot and outcome.delta and stored.snapshot and stored.delta):
        return Check(feature=id, ok=True)
    new, old = step.snapshot, Snapshot.model_validate_json(host.read_blob(stored.snapshot))
    if stored.change != old.change:
        return Check(feature=id, ok=False, message="its stored change is not its snapshot's")
    distance = 0.0
    if (new.samples, outcome.delta) != (old.samples, stored.delta):
        ours, theirs = step.blobs[outcome.delta], host.read_blob(stored.delta)
        distance = max(
            farthest(old.samples, shapes.loads(ours)), farthest(new.samples, shapes.loads(theirs))
        )
    volume, area = new.change.volume - old.change.volume, new.change.area - old.change.area
    size = math.dist(*old.box) if old.box else 1.0
    faults = {
        f"its change in volume is off by {volume:.6g} mm³": (
            abs(volume) > RELATIVE * abs(old.change.volume) + 1e-7 * size**2
        ),
        f"its change in area is off by {area:.6g} mm²": (
            abs(area) > RELATIVE * abs(old.change.area) + 1e-6 * size**2
        ),
        f"its faces lie up to {distance:.6g} mm from the stored ones": distance > DISTANCE,
    }
    message = "; ".join(text for text, found in faults.items() if found)
    return Check(
        feature=id,
        ok=not message,
        message=message,
        volume_error=volume,
        area_error=area,
        distance=distance,
    )


def verify(host: Host, state: PartState) -> list[Check]:
    scene = replay(host, state)
    checks = [
        _against(host, step, state.outcomes.get(id, Outcome(status="failed")))
        for id, step in scene.steps.items()
    ]
    for id, measure in scene.measures().items():
        stored = state.measures.get(id)
        error = measure.volume - (stored.volume if stored else 0.0)
        if abs(error) > RELATIVE * abs(measure.volume) and all(check.ok for check in checks):
            message = f"the body's volume is off by {error:.6g} mm³"
            checks.append(Check(feature=id, ok=False, message=message, volume_error=error))
    return checks

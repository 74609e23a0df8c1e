"""Linear and polar patterns and mirrors. Copy 1 is the original."""

import itertools
import math
from collections.abc import Callable

from featlog.errors import InputError
from featlog.kernel import booleans, shapes
from featlog.kernel.shapes import Motion
from featlog.model import space
from featlog.model.features import Linear, Mirror, Pattern, Polar
from featlog.model.names import maker
from featlog.replay.context import Context
from featlog.replay.step import Built, Proto

MOST_COPIES = 10_000


def motions(transform: Linear | Polar | Mirror, context: Context) -> list[Motion]:
    """One per copy, the original's first."""
    if isinstance(transform, Mirror):
        return [shapes.shifting(space.ZERO), shapes.mirroring(context.plane(transform.plane))]
    count, sign = round(float(transform.count)), -1 if transform.reversed else 1
    if count < 1:
        raise InputError("its count is less than one")
    gaps = 1 if transform.per_step else max(count - 1, 1)
    if isinstance(transform, Linear):
        direction = context.axis(transform.direction).direction
        step = sign * float(transform.length) / gaps
        return [shapes.shifting(space.scaled(direction, step * index)) for index in range(count)]
    axis, angle = context.axis(transform.axis), float(transform.angle)
    if not transform.per_step and abs(angle - 360) < 1e-7:
        gaps = count
    return [shapes.turning(axis, sign * math.radians(angle) * i / gaps) for i in range(count)]


def _protos(id: str, context: Context) -> list[Proto]:
    """What a feature adds and cuts. For a modifying feature these are its delta solids."""
    step, scene = context.step(id), context.scene
    protos = list(scene.built(step).protos)
    if isinstance(step.feature, Pattern):
        return [p for each in step.feature.originals for p in _protos(each, context)] + protos
    if protos or not step.shapes_body:
        return protos
    context.saw_prior = True
    after = scene.solid_after(step)
    if step.before is None:
        return [Proto("add", [after])]
    before = scene.solid_after(step.before)
    added = booleans.combine("cut", after, [before], context.order)
    removed = booleans.combine("cut", before, [after], context.order)
    return [Proto("cut", booleans.lumps(removed)), Proto("add", booleans.lumps(added))]


def _labeller(id: str, number: str) -> Callable[[str], str]:
    return lambda label: label if maker(label) == id else f"{id}.copy({number},{label})"


def evaluate(feature: Pattern, context: Context) -> Built:
    lists = [list(enumerate(motions(each, context), 1)) for each in feature.transforms]
    if math.prod(map(len, lists)) > MOST_COPIES:
        raise InputError(f"it has more than {MOST_COPIES} copies")
    copies = []
    for choice in list(itertools.product(*lists))[1:]:
        motion = choice[0][1]
        for _, following in choice[1:]:
            motion = shapes.then(motion, following)
        copies.append((motion, _labeller(feature.id, "x".join(str(n) for n, _ in choice))))
    originals = sorted(feature.originals, key=lambda id: context.order.get(id, 0))
    protos = [proto for id in originals for proto in _protos(id, context)]
    if not originals:
        protos = [Proto("add", [context.prior])]
    copied = tuple(
        Proto(proto.op, [solid.copied(*copy) for copy in copies for solid in proto.solids])
        for proto in protos
    )
    # A copy of a through cut is as long as the original, which later growth lengthens.
    endless = any(math.dist(*context.step(id).reach) > 1e6 for id in originals)
    return Built(protos=copied, reach=space.EVERYWHERE if endless else None)

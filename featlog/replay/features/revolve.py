import math

from featlog.errors import InputError
from featlog.kernel import shapes, sweeps
from featlog.model import space
from featlog.model.features import Revolve
from featlog.model.space import Axis
from featlog.replay.context import Context
from featlog.replay.profiles import section
from featlog.replay.step import Built, Proto


def evaluate(feature: Revolve, context: Context) -> Built:
    """Turns counter-clockwise about the axis, or the other way if reversed."""
    profile, axis = section(feature.profile, context), context.axis(feature.axis)
    if feature.reversed:
        axis = Axis(axis.origin, space.scaled(axis.direction, -1))
    angle = math.radians(float(feature.angle))
    back = {"one": 0.0, "symmetric": angle / 2, "two": math.radians(float(feature.angle2))}
    behind = back[feature.sides]
    total = angle + behind if feature.sides == "two" else angle
    if total < 1e-9:
        raise InputError("it has no angle")
    if behind and total < math.tau - 1e-9:
        profile = profile.moved(shapes.turning(axis, -behind))
    return Built(protos=(Proto(feature.op, sweeps.revolved(profile, axis, total, feature.id)),))

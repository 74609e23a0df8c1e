from featlog.errors import InputError
from featlog.kernel.tapers import drafted
from featlog.model.features import Draft
from featlog.replay.context import Context
from featlog.replay.step import Built


def evaluate(feature: Draft, context: Context) -> Built:
    """A positive angle narrows the solid along the pull, or against it if reversed."""
    faces, neutral = context.faces(feature.faces), context.plane(feature.neutral)
    pull = context.axis(feature.pull).direction if feature.pull else neutral.direction
    angle = float(feature.angle) * (-1 if feature.reversed else 1)
    if not faces:
        raise InputError("it has no faces")
    if abs(angle) >= 90:
        raise InputError("its angle must be less than 90°")
    return Built(solid=drafted(context.prior, faces, neutral, pull, angle))

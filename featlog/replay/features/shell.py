from featlog.kernel.shells import shelled
from featlog.model.features import Shell
from featlog.replay.context import Context
from featlog.replay.step import Built


def evaluate(feature: Shell, context: Context) -> Built:
    offset = float(feature.thickness) * (1 if feature.outward else -1)
    openings = context.faces(feature.faces)
    return Built(
        solid=shelled(context.prior, openings, offset, feature.join, feature.id, context.order)
    )

from math import pi

from featlog import build
from tests.archive.parts import TOP, block

# Seconds. Nothing waits this long unless it has failed.
PATIENCE = 120
MARKUP = '<img src=x onerror="window.ran=1"><b>bold & "quoted"'


def slotted():
    """A slot divides the block's top front edge, and the piece on its right is rounded."""
    return [
        *block(),
        build.sketch("Band", build.rectangle(10, 40, (10, -5)), on=TOP),
        build.cut("Slot", "Band", 4),
        build.fillet("Round", build.edge(near=(30, 0, 10)), 1),
    ]


def stepped_volume(rounded):
    """With `Band.x` at 35 the slot is a step, and the rounded piece is gone."""
    return 40 * 30 * 10 - 5 * 30 * 4 - rounded * (1 - pi / 4)

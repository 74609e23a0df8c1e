from math import pi

from featlog import build

TOP = build.face(normal="z")


def block():
    return [build.sketch("Outline", build.rectangle(40, 30)), build.extrude("Pad", "Outline", 10)]


def plate():
    """40 x 30 x 10, with a pocket 8 across and 4 deep, and one upright edge rounded to 2."""
    return [
        *block(),
        build.sketch("Spot", build.circle(8, (20, 15)), on=TOP),
        build.cut("Pocket", "Spot", 4),
        build.fillet("Round", build.edge(near=(0, 0, 5)), 2),
    ]


def volume(width=40, height=30, length=10, diameter=8, depth=4, radius=2):
    section = width * height - radius**2 * (1 - pi / 4)
    return section * length - pi * diameter**2 / 4 * min(depth, length)

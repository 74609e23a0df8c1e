"""What our evaluators work out on the way to a solid, which rewrites and targets need too."""

import itertools
from functools import reduce

from featlog.exchange.targets.protocol import Operation
from featlog.kernel import shapes
from featlog.kernel.entities import Vertex
from featlog.model import features as f
from featlog.model import sketch as sk
from featlog.model import space
from featlog.model.placing import Frame
from featlog.replay.features import extrude, hole, pattern


def blind_lengths(op: Operation, feature: f.Extrude) -> list[float | None]:
    """For each side, along the direction; None if it ends in no plane parallel to the profile."""
    extrusion = extrude._Extrusion(feature, op.context)
    return [extrusion.blind_length(side) for side in extrude._sides(feature)]


def motions(op: Operation, feature: f.Pattern) -> list[shapes.Motion]:
    """Of the copies, without the original."""
    lists = [pattern.motions(transform, op.context) for transform in feature.transforms]
    return [reduce(shapes.then, chosen) for chosen in itertools.product(*lists)][1:]


def drills(op: Operation, feature: f.Hole) -> tuple[list[Frame], list[sk.AnyCurve], float]:
    """A frame at each mouth with z outward, half the section (radius, height), and the depth."""
    frames = [place.frame for place in hole._places(feature, op.context)]
    if feature.reversed:
        frames = [frame.replace(z=space.scaled(frame.z, -1)) for frame in frames]
    depth, through = float(feature.depth), feature.extent == "through_all"
    if through:
        drill = hole.evaluate(feature, op.context).protos[0].solids[0]
        corners = (Vertex(each).point for each in shapes.parts(drill.shape, "vertex"))
        depth = round(max(-space.point_in(frames[0], corner)[2] for corner in corners), 9)
    pointed = feature.tip == "angled" and not through
    return frames, hole._Outline(feature).curves(depth, pointed), depth

"""Sweeps of a profile along a path."""

from featlog.errors import InputError
from featlog.kernel import sections, shapes, skins, wires
from featlog.kernel.wires import Piece
from featlog.model.features import Sweep
from featlog.model.names import AnyRef, DatumRef
from featlog.replay.context import Context
from featlog.replay.features import binder
from featlog.replay.features.loft import station
from featlog.replay.profiles import drawn
from featlog.replay.step import Built, Proto


def _pieces(ref: AnyRef, context: Context) -> list[Piece]:
    if not isinstance(ref, DatumRef) or ref.element:
        return context.named_shapes(ref)
    if binder.shows_shape(ref.feature, context):
        return binder.shown_pieces(context.step(ref.feature), context)
    sketch, frame = context.sketch(ref.feature)
    runs = sections.runs(drawn(sketch), frame)
    return [(trace.edge(), [trace.id]) for run in runs for trace, _ in run]


def evaluate(feature: Sweep, context: Context) -> Built:
    stations = [station(profile, context) for profile in (feature.profile, *feature.sections)]
    edges = wires.named_edges(
        [x for ref in dict.fromkeys(feature.path) for x in _pieces(ref, context)]
    )
    if not edges:
        raise InputError("it has no path")
    if feature.orientation == "binormal" and not any(feature.binormal):
        raise InputError("its binormal has no length")
    first = stations[0]
    near = shapes.vertex(first) if isinstance(first, tuple) else shapes.compound(first.faces)
    path = wires.path(edges, near)
    options = (feature.orientation, feature.binormal, feature.corners)
    solids = skins.skinned(stations, lambda each: skins.piped(each, path, feature.id, *options))
    return Built(protos=(Proto(feature.op, solids),))

"""Fillets and chamfers."""

from typing import cast

from featlog.errors import InputError
from featlog.kernel import shapes
from featlog.kernel.blends import Blend, Sizing
from featlog.kernel.entities import Edge, Face
from featlog.model import space
from featlog.model.features import Chamfer, Fillet
from featlog.model.names import EdgeName
from featlog.naming.entities import in_order
from featlog.naming.match import best_first
from featlog.naming.topology import Chain, Span, distinct
from featlog.replay.context import Context
from featlog.replay.step import Built


def _sizing(feature: Fillet | Chamfer, span: Span, sized: list[Face]) -> Sizing:
    edge, left, right = cast(Edge, span.edge), cast(Face, span.left), cast(Face, span.right)
    if isinstance(feature, Fillet):
        return Sizing(edge, left, float(feature.radius))
    face = left if (left in sized or right not in sized) != feature.flip else right
    size2 = float(feature.size2) if feature.style == "two_sizes" else 0.0
    angle = float(feature.angle) if feature.style == "angle" else 0.0
    return Sizing(edge, face, float(feature.size), size2, angle)


def evaluate(feature: Fillet | Chamfer, context: Context) -> Built:
    prior = context.prior
    blend = Blend(feature.id, context.order, context.anchor, rounded=isinstance(feature, Fillet))
    chains: list[Chain] = []
    # Later features may know a blend face by the faces that its edge had before this edit.
    aliases = blend.aliases
    for ref in () if feature.all_edges else feature.edges:
        found = context.chains([ref])
        if not isinstance(ref, EdgeName):
            chains += [chain for _, chain in best_first([(0, chain) for chain in found])]
            continue
        chains += found
        was = blend.label([labels[0] for labels in ref.faces])
        for chain in found:
            if (label := blend.label([chain.left.labels[0], chain.right.labels[0]])) != was:
                aliases[label] = (*aliases.get(label, ()), was)
    if feature.all_edges:
        every = [(0, in_order(chain)) for chain in context.scene.topology(prior).chains()]
        chains = [chain for _, chain in best_first(every)]
    if not chains:
        raise InputError("it has no edges")
    sized = context.faces(feature.size_on) if isinstance(feature, Chamfer) else []
    sharp = [chain for chain in distinct(chains) if chain.bend != "smooth"]
    if not sharp:
        return Built(solid=prior)
    solid = blend.build(prior, [_sizing(feature, s, sized) for chain in sharp for s in chain.spans])
    reach = space.union(shapes.bounds(edge.shape) for edge in blend.edges)
    return Built(solid=solid, reach=None if feature.all_edges else reach)

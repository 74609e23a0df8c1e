"""Chooses the translation for a solid feature."""

from collections.abc import Callable, Iterator

from pydantic import ValidationError

from featlog.exchange.flow import Candidate
from featlog.exchange.freecad import generated, modifying, workbench
from featlog.exchange.freecad.document import Object
from featlog.exchange.freecad.links import Resolver
from featlog.exchange.freecad.properties import family
from featlog.exchange.ladder import UnsupportedError

Translation = Callable[[Resolver, Object], Iterator[Candidate]]

_PRIMITIVES: dict[str, Translation] = dict.fromkeys(generated.PRIMITIVES, generated.primitive)
_WORKBENCHES: dict[str, dict[str, Translation]] = {
    "PartDesign": {
        **_PRIMITIVES,
        "Pad": generated.extrude,
        "Pocket": generated.extrude,
        "Revolution": generated.revolve,
        "Groove": generated.revolve,
        "Hole": generated.hole,
        "Loft": generated.loft,
        "Pipe": generated.pipe,
        "Helix": generated.helix,
        "Fillet": modifying.fillet,
        "Chamfer": modifying.chamfer,
        "Thickness": modifying.thickness,
        "Draft": modifying.draft,
        "LinearPattern": modifying.pattern,
        "PolarPattern": modifying.pattern,
        "Mirrored": modifying.pattern,
        "MultiTransform": modifying.pattern,
        "Boolean": modifying.boolean,
        "FeatureBase": modifying.base,
    },
    "App": {"Link": workbench.link},
    "Part": {
        **_PRIMITIVES,
        **dict.fromkeys(workbench.BOOLEANS, workbench.boolean),
        "Extrusion": workbench.extrusion,
        "Revolution": workbench.revolution,
        "Loft": workbench.loft,
        "Sweep": workbench.sweep,
        "Fillet": workbench.blend,
        "Chamfer": workbench.blend,
        "Thickness": modifying.thickness,
    },
}


def translation(obj: Object) -> Translation | None:
    return _WORKBENCHES.get(obj.type.partition("::")[0], {}).get(family(obj))


def candidates(r: Resolver, obj: Object) -> Iterator[Candidate]:
    """Each different candidate once."""
    translate = translation(obj)
    if translate is None:
        kind = "is scripted" if "Python" in obj.type else "has no parameters that can be imported"
        raise UnsupportedError(f"a {obj.type} {kind}")
    seen = []
    try:
        for candidate in translate(r, obj):
            if candidate.features not in seen:
                seen.append(candidate.features)
                yield candidate
    except ValidationError as error:
        fault = error.errors()[0]
        raise UnsupportedError(f"its {fault['loc'][0]} is not valid: {fault['msg']}") from None

"""The numbers of a part that a person would look for: those that shape it."""

from collections.abc import Iterator

from featlog.errors import FeatlogError
from featlog.model import features as f
from featlog.model.addresses import Values
from featlog.model.evidence import BodyMeasure
from featlog.model.fields import Field, Owner, fields
from featlog.model.placing import Placement
from featlog.model.references import inputs
from featlog.model.state import PartState


def _idle(field: Field) -> bool:
    """Whether the holder's attributes leave this number without effect."""
    holder, name = field.holder, str(field.path[-1])
    match holder:
        case Placement():
            return bool(field.value == 0)
        case f.Extrude() | f.Revolve() if name.endswith("2") and holder.sides != "two":
            return True
        case f.Extrude() if name.startswith(("length", "offset")):
            blind = (holder.extent2 if name.endswith("2") else holder.extent) == "blind"
            return blind != name.startswith("length")
        case f.Revolve():
            return holder.extent != "angle"
        case f.Helix():
            return name in ("pitch", "height", "turns") and name not in holder.given
        case f.Chamfer() if name != "size":
            return holder.style != {"size2": "two_sizes", "angle": "angle"}.get(name)
        case f.Hole() if name.startswith("head_"):
            without = {"head_depth": "countersink", "head_angle": "counterbore"}.get(name)
            return holder.head in ("none", without)
        case f.Hole():
            unused = {"depth": holder.extent != "blind", "tip_angle": holder.tip == "flat"}
            return unused.get(name, False)
    return False


def number_of(values: Values, field: Field) -> float | None:
    """None for an expression that cannot be evaluated."""
    try:
        return values.get(field.address) if isinstance(field.value, str) else float(field.value)
    except FeatlogError:
        return None


def fields_in_use(owner: Owner) -> Iterator[Field]:
    return (field for field in fields(owner) if not _idle(field))


def parameter_fields(state: PartState) -> Iterator[Field]:
    return (Field(None, (name,), None, item.value) for name, item in state.parameters.items())


def kept_measures(state: PartState) -> list[BodyMeasure]:
    """Of the bodies that an export has: all but those whose solid went into another body."""
    if len(state.measures) < 2:
        return list(state.measures.values())
    stops = {body.tip for body in state.bodies}
    tips: dict[str | None, str] = {}
    ended: set[str | None] = set()
    takers: list[f.AnyFeature] = []
    for feature in state.features:
        outcome = state.outcomes.get(feature.id)
        if outcome and feature.body not in ended:
            if outcome.status == "ok" and isinstance(feature, f.SolidFeature):
                tips[feature.body] = feature.id
            if outcome.status in ("ok", "marginal") and isinstance(feature, f.Boolean | f.Geometry):
                takers.append(feature)
        if feature.id in stops:
            ended.add(feature.body)
    taken = {id for each in takers for id in inputs(each) - {each.body, tips.get(each.body)}}
    return [m for body, m in state.measures.items() if taken.isdisjoint((body, tips.get(body)))]

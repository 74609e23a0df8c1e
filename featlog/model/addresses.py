"""Reads and sets the values of a part by address, such as `Pad.length` or `Sketch.width`."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from featlog.errors import FeatlogError, InputError, NotFoundError
from featlog.model.base import Frozen, Quantity, Value
from featlog.model.expressions import RESERVED, evaluate, parse
from featlog.model.features import AnyFeature
from featlog.model.fields import Field, Index, Owner, changed, fields, layout
from featlog.model.functions import rounded
from featlog.model.state import Body, PartState
from featlog.model.units import BARE, DIMENSIONS, Amount, Dimension, unit_text

OwnerT = TypeVar("OwnerT", bound=Owner)

# A thousand kilometres. Beyond it a double cannot hold the kernel's tolerance.
LARGEST = 1e9
_TRUTH = dict.fromkeys(("true", "yes", "on", "1", "1.0"), True) | dict.fromkeys(
    ("false", "no", "off", "0", "0.0"), False
)


class Entry(NamedTuple):
    """One addressable number. `number` is None if its expression cannot be evaluated."""

    address: str
    value: Value
    number: float | None
    unit: str
    driving: bool = True


@contextmanager
def _at(field: Field) -> Iterator[None]:
    try:
        yield
    except (InputError, NotFoundError) as error:
        raise type(error)(f"{field.address}: {error}") from None


def _has_expression(item: Frozen) -> bool:
    plan, data = layout(type(item)), item.__dict__
    if any(type(data[name]) is str for name in plan.numbers):
        return True
    for name in plan.nested:
        inner = data[name]
        if name == "constraints":
            found = any(type(constraint.value) is str for constraint in inner)
        elif type(inner) is tuple:
            found = any(map(_has_expression, inner))
        else:
            found = inner is not None and _has_expression(inner)
        if found:
            return True
    return False


class Values:
    """The numbers of one state, in mm and degrees, each evaluated once and only when asked for."""

    def __init__(self, state: PartState) -> None:
        self._index = Index(state)
        self._amounts: dict[tuple[object, ...], Amount] = {}
        self._found: dict[str, Field] = {}

    def number(self, value: Value) -> float:
        if not isinstance(value, str):
            return value
        known = {name: self.amount(self._find(name)) for name in parse(value).identifiers}
        return evaluate(value, known.__getitem__).number

    def get(self, address: str) -> float:
        return self.amount(self._find(address)).number

    def resolved(self, item: OwnerT) -> OwnerT:
        """A feature or body with a number in place of each expression."""
        if not _has_expression(item):
            return item
        numbers = {
            field.path: self._computed(field).number
            for field in fields(item)
            if isinstance(field.value, str)
        }
        result: OwnerT = changed(item, numbers)
        return result

    def update(self, feature: AnyFeature) -> None:
        """Takes in a solved sketch, so that expressions see what its dimensions now measure."""
        if not all(field.driving for field in fields(feature)):
            state = self._index.state
            features = tuple(feature if f.id == feature.id else f for f in state.features)
            self._index = Index(state.replace(features=features))
            self._amounts.clear()
            self._found.clear()

    def _find(self, address: str) -> Field:
        if address not in self._found:
            self._found[address] = self._index.find(address)
        return self._found[address]

    def inputs(self, field: Field) -> dict[str, Field]:
        if not isinstance(field.value, str):
            return {}
        with _at(field):
            if field.owner and not field.quantity:
                raise InputError("it is not a number")
            return {name: self._find(name) for name in parse(field.value).identifiers}

    def _raw(self, field: Field) -> Amount:
        if not isinstance(field.value, str):
            return Amount(float(field.value))
        known = {name: self.amount(other) for name, other in self.inputs(field).items()}
        with _at(field):
            return evaluate(field.value, known.__getitem__)

    def _computed(self, field: Field) -> Amount:
        amount = self._raw(field)
        if field.quantity is None:
            return amount
        # As in FreeCAD, a field imposes its own unit, and a count is rounded.
        whole = field.quantity.unit == "count" and isinstance(field.value, str)
        number = rounded(amount.number) if whole else amount.number
        return Amount(number, DIMENSIONS[field.quantity.unit])

    def amount(self, field: Field) -> Amount:
        # A stack of our own, because a spreadsheet's chains can outrun Python's.
        path = {} if field.key in self._amounts else {field.key: field}
        while path:
            key, last = next(reversed(path.items()))
            inputs = self.inputs(last).values()
            waiting = next((other for other in inputs if other.key not in self._amounts), None)
            if waiting is None:
                self._amounts[key] = self._computed(path.pop(key))
            elif waiting.key in path:
                cycle = [*list(path.values())[list(path).index(waiting.key) :], waiting]
                names = [item.address for item in cycle]
                shown = names if len(names) < 12 else [*names[:8], "...", *names[-2:]]
                raise InputError(f"expressions form a cycle: {' -> '.join(shown)}")
            else:
                path[waiting.key] = waiting
        return self._amounts[field.key]

    def _tried(self, field: Field) -> Amount | None:
        try:
            return self.amount(field)
        except FeatlogError:
            return None


def addresses(state: PartState) -> list[Entry]:
    """Every number: the parameters, then those of the features, then those of the bodies."""
    values = Values(state)
    entries = []
    for field in Index(state).all():
        amount = values._tried(field)
        unit = field.quantity.unit if field.quantity else amount and unit_text(amount.dimension)
        number = amount.number if amount else None
        entries.append(Entry(field.address, field.value, number, unit or "", field.driving))
    return entries


def _stored(state: PartState, field: Field, value: Any) -> PartState:
    if field.owner is None:
        name = str(field.path[0])
        parameter = state.parameters[name].replace(value=value)
        return state.replace(parameters=state.parameters | {name: parameter})
    group = "bodies" if isinstance(field.owner, Body) else "features"
    new = changed(field.owner, {field.path: value})
    return state.replace(
        **{group: tuple(new if x is field.owner else x for x in getattr(state, group))}
    )


def _attribute(choices: tuple[Any, ...], value: float | str | bool) -> str | bool:
    if not choices:
        return str(value)
    word = str(value).strip().casefold().replace("_", "").replace(" ", "")
    known: dict[str, Any] = (
        _TRUTH if choices == (False, True) else {c.replace("_", ""): c for c in choices}
    )
    if word not in known:
        listed = ", ".join(str(choice).lower() for choice in choices)
        raise InputError(f"{value!r} is not one of {listed}")
    result: str | bool = known[word]
    return result


def _check_unit(given: Dimension, wanted: Dimension, literal: bool) -> None:
    # Bare parameters stand for mm too, so the powers in an expression prove nothing.
    foreign = any(p and not q for p, q in zip(given, wanted, strict=True)) and wanted != BARE
    other_kind = foreign and sum(map(abs, given)) == sum(given) == 1
    if given not in (BARE, wanted) and (literal or other_kind):
        raise InputError(f"it takes {unit_text(wanted) or 'no unit'}, not {unit_text(given)}")


def _constant(values: Values, field: Field, amount: Amount) -> Value:
    """What a field stores for a number. A parameter keeps the unit that it has."""
    if not math.isfinite(amount.number):
        raise InputError(f"{amount.number} is not a finite number")
    if field.quantity:
        _check_unit(amount.dimension, DIMENSIONS[field.quantity.unit], literal=True)
        return amount.number
    old = values._tried(field)
    if old is None or old.dimension == BARE:
        return amount.number
    _check_unit(amount.dimension, old.dimension, literal=True)
    return f"{amount.number!r}".removesuffix(".0") + " " + unit_text(old.dimension)


def set_value(state: PartState, address: str, value: float | str | bool) -> PartState:
    """Sets a number, an expression or an attribute. `check_ranges` judges the whole edit after."""
    values = Values(state)
    field = values._find(address)
    with _at(field):
        if field.holder is not None and field.quantity is None:
            choices = layout(type(field.holder)).attributes[str(field.path[-1])]
            return _stored(state, field, _attribute(choices, value))
        if not field.driving:
            raise InputError("this dimension only measures; set its `driving` to true first")
        if isinstance(value, bool) and field.quantity:
            raise InputError(f"it takes a number, not {str(value).lower()}")
        try:
            amount = Amount(float(value))
        except (ValueError, TypeError, OverflowError):
            if not isinstance(value, str):
                raise InputError("it takes a finite number or an expression") from None
            text = value.strip().removeprefix("=").strip()
            if parse(text).identifiers:
                _check_expression(values, field, text)
                return _stored(state, field, text)
            amount = evaluate(text)
            # 3in is 76.2, not 76.19999999999999.
            amount = amount._replace(number=float(f"{amount.number:.15g}"))
        return _stored(state, field, _constant(values, field, amount))


def _check_expression(values: Values, field: Field, text: str) -> None:
    for name in parse(text).identifiers:
        values._find(name)
    try:
        amount = values._raw(field._replace(value=text))
    except InputError:
        return  # A later change in the same edit may mend it; `check_ranges` decides.
    if field.quantity:
        _check_unit(amount.dimension, DIMENSIONS[field.quantity.unit], literal=False)


def _fault(number: float, quantity: Quantity | None) -> str:
    if not math.isfinite(number):
        return "finite"
    if quantity is None:
        return ""
    if quantity.least == "positive" and number <= 0:
        return "above zero"
    if quantity.least == "zero" and number < 0:
        return "zero or more"
    if abs(number) > (quantity.most or LARGEST) + 1e-9:
        return f"at most {quantity.most or LARGEST:g}"
    return "a whole number" if quantity.unit == "count" and number % 1 else ""


def check_ranges(old: PartState | None, new: PartState) -> None:
    """Refuses what an edit made non-finite, out of range or impossible to evaluate.

    Files hold odd values, such as a negative length. One may stay, or change and stay negative.
    """
    old = old or PartState()
    for name in new.parameters.keys() & RESERVED.keys() - old.parameters.keys():
        raise InputError(f"a parameter cannot be called {name!r}: that is a unit or a constant")
    before, after = Values(old), Values(new)
    kept = {id(owner) for owner in before._index.owners}
    touched = [x for x in after._index.owners if id(x) not in kept or _has_expression(x)]
    ids = {owner.id for owner in touched}

    def numbers(state: PartState, owners: list[Owner]) -> Iterator[Field]:
        yield from (Field(None, (k,), None, p.value) for k, p in state.parameters.items())
        yield from (field for owner in owners for field in fields(owner) if field.driving)

    was = {f.key: f for f in numbers(old, [x for x in before._index.owners if x.id in ids])}
    for field in numbers(new, touched):
        earlier = was.get(field.key)
        try:
            number = after.amount(field).number
        except FeatlogError:
            if earlier and earlier.value == field.value and before._tried(earlier) is None:
                continue
            raise
        if fault := _fault(number, field.quantity):
            prior = earlier and before._tried(earlier)
            odd = prior and earlier and _fault(prior.number, earlier.quantity) == fault
            if odd and prior and (prior.number == number or max(prior.number, number) < 0):
                continue
            source = f" (from {field.value})" if isinstance(field.value, str) else ""
            raise InputError(f"{field.address} must be {fault}, not {number:g}{source}")


def mentions(state: PartState, id: str) -> list[str]:
    """The features, bodies and parameters whose expressions name another one, `id`."""
    values = Values(state)

    def home(field: Field) -> str:
        return field.owner.id if field.owner else str(field.path[0])

    found = []
    for field in Index(state).all():
        if isinstance(field.value, str) and home(field) != id:
            with suppress(FeatlogError):
                if any(home(other) == id for other in values.inputs(field).values()):
                    found.append(home(field))
    return list(dict.fromkeys(found))

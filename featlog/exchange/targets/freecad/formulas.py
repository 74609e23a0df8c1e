"""Parameters as spreadsheets, and expressions bound to the properties that hold their numbers."""

import math
import re
from collections.abc import Iterator

from featlog.errors import KernelError
from featlog.exchange.targets.arithmetic import numeral, unitless
from featlog.exchange.targets.freecad.model import Model, Slot
from featlog.exchange.targets.freecad.session import Item
from featlog.exchange.targets.withholding import Key, Number
from featlog.model import expressions
from featlog.model.units import unit_text

_SHEET = "Spreadsheet::Sheet"


def _amount(value: float, unit: str) -> str:
    return f"{numeral(value, 17)} {unit}".strip()


def _unit(number: Number) -> str:
    """Units of mass and time, which no dimension has, are dropped."""
    return number.unit if re.fullmatch(r"(mm|deg)(\^-?\d)?", number.unit) else ""


class Formulas:
    def __init__(self, model: Model) -> None:
        self.model, self.session = model, model.session
        self.numbers = model.export.numbers
        # Where each number lives. Any other slot for it follows that one.
        self.homes: dict[Key, Slot] = {}
        self.cells: dict[Key, str] = {}
        self.losses: list[tuple[str, str]] = []

    def _sheets(self) -> None:
        sheets: dict[str, tuple[Item, list[Key]]] = {}
        for key, number in self.numbers.items():
            if key[0]:
                continue
            *group, name = expressions.split(number.address) or (number.address,)
            title = ".".join(group) or "Parameters"
            if title not in sheets:
                sheets[title] = self.session.add(_SHEET, title)[0], []
                self.session.set(sheets[title][0], Label=title)
            sheet, rows = sheets[title]
            rows.append(key)
            self.cells[key] = f"B{len(rows)}"
            plain = re.sub(r"[^A-Za-z0-9_]", "_", name)
            # The apostrophe keeps a name that looks like a formula as text.
            self.session.call("cell", sheet.name, f"A{len(rows)}", f"'{name}", [])
            content = "=" + _amount(number.value, _unit(number))
            aliases = [plain, f"{plain}_", f"p_{plain}", f"p_{plain}_{len(rows)}"]
            alias = self.session.call("cell", sheet.name, self.cells[key], content, aliases)
            self.homes[key] = Slot(key, sheet, alias, _unit(number))
        self.session.call("recompute")

    def _name(self, slot: Slot, user: Slot) -> str:
        if slot.item is not user.item:
            return f"{slot.item.name}.{slot.path}"
        return slot.path if slot.item.kind == _SHEET else f".{slot.path}"

    def _spellings(self, slot: Slot, number: Number) -> Iterator[str]:
        """As written if FreeCAD's stricter units allow it, and failing that with none."""
        homes = {name: self.homes.get(key) for name, key in number.inputs.items()}

        def named(identifier: str) -> str:
            home = homes[identifier]
            assert home
            return self._name(home, slot)

        def bare(identifier: str) -> str:
            home = homes[identifier]
            assert home
            return f"({named(identifier)} / (1 {home.unit}))" if home.unit else named(identifier)

        def circular(home: Slot) -> bool:
            return home.item is not slot.item and self.session.call(
                "needs", home.item.name, slot.item.name
            )

        if number.formula and all(home and not circular(home) for home in homes.values()):
            yield expressions.rewrite(number.formula, named).replace(",", ";")
            plain = unitless(number.formula, bare).replace(",", ";")
            yield f"({plain}) * (1 {slot.unit})" if slot.unit else plain
            yield f"round({plain})"

    def _gives(self, slot: Slot, formula: str, value: float) -> bool:
        try:
            found, length, angle = self.session.call("evaluate", slot.item.name, formula)
        except KernelError:
            return False
        units = (slot.unit,) if slot.item.kind == _SHEET else (slot.unit, "")
        same = math.isclose(found, value, rel_tol=1e-9, abs_tol=1e-9)
        return same and unit_text((length, angle, 0, 0)) in units

    def _bound(self, slot: Slot, formula: str) -> bool:
        if not self._gives(slot, formula, self.numbers[slot.key].value):
            return False
        try:
            if slot.item.kind == _SHEET:
                self.session.call("cell", slot.item.name, self.cells[slot.key], f"={formula}", [])
            else:
                self.session.call("bind", slot.item.name, slot.path, formula)
        except KernelError:
            return False
        return True

    def _lose(self, number: Number, what: str) -> None:
        self.losses.append((number.key[0] or number.address, f"{number.address} {what}"))

    def bind(self) -> list[tuple[str, str]]:
        """Says which formulas had to stay as their values."""
        self._sheets()
        for slot in self.model.made.slots:
            home = self.homes.setdefault(slot.key, slot)
            if home is not slot and not self._bound(slot, self._name(home, slot)):
                self._lose(self.numbers[slot.key], f"does not drive {slot.item.name}")
        for key, number in self.numbers.items():
            held = self.homes.get(key)
            spellings = self._spellings(held, number) if held else ()
            if number.formula and not any(held and self._bound(held, text) for text in spellings):
                self._lose(number, "is a plain number, not its expression")
        return self.losses

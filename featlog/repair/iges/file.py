"""The fixed-column IGES file: its global section and its entities."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from featlog.errors import InputError
from featlog.repair.geometry.vectors import Array

#: Millimetres in each unit, and its name, by the global section's unit flag.
UNITS = {1: (25.4, "INCH"), 2: (1.0, "MM"), 4: (304.8, "FT"), 5: (1609344.0, "MI"), 6: (1e3, "M")}
UNITS |= {
    7: (1e6, "KM"),
    8: (0.0254, "MIL"),
    9: (1e-3, "UM"),
    10: (10.0, "CM"),
    11: (2.54e-5, "UIN"),
}
_TAIL = re.compile(r"([SGDPT]) *\d* *$")
_HOLLERITH = re.compile(r" *(\d{1,9})H")


@dataclass(eq=False, slots=True)
class Entity:
    #: The sequence number of its directory entry, by which other entities point to it.
    number: int
    kind: int
    #: The eighteen fields of the directory entry, eight columns each.
    fields: list[str]
    #: Its parameter lines, 64 columns each.
    lines: list[str]
    _values: list[str] | None = field(default=None, repr=False)

    def integer(self, index: int) -> int:
        return int(self.fields[index].strip() or 0)

    @property
    def form(self) -> int:
        return self.integer(13)

    @property
    def matrix(self) -> int:
        return self.integer(6)

    @property
    def status(self) -> str:
        """Two digits each: blanked, subordinate, use, hierarchy."""
        return self.fields[8].replace(" ", "0")

    @property
    def label(self) -> str:
        return self.fields[16].strip()


def split(text: str, comma: str, end: str) -> list[str]:
    """The fields of one record. A string keeps its count and its H."""
    if "H" not in text:
        record, found, _ = text.partition(end)
        if not found:
            raise ValueError("its parameters have no end")
        return record.replace(" ", "").split(comma)
    values, position = [], 0
    delimiter = re.compile(f"[{re.escape(comma + end)}]")
    while True:
        string = _HOLLERITH.match(text, position)
        skip = string.end() + int(string[1]) if string else position
        stop = delimiter.search(text, skip)
        if stop is None:
            raise ValueError("its parameters have no end")
        values.append(text[string.start(1) : skip] if string else text[skip : stop.start()].strip())
        if stop[0] == end:
            return values
        position = stop.end()


def real(text: str) -> float:
    value = float(text.upper().replace("D", "E") or 0)
    if not math.isfinite(value):
        raise ValueError(f"{text} is not a finite number")
    return value


def string(text: str) -> str:
    raw = text.partition("H")[2]
    try:
        return raw.encode("latin-1").decode()
    except UnicodeError:
        return raw


def hollerith(text: str) -> str:
    plain = re.sub(r"[\x00-\x1f]", " ", text)
    try:
        plain.encode("latin-1")
    except UnicodeError:
        plain = plain.encode(errors="replace").decode("latin-1")
    return f"{len(plain)}H{plain}" if plain else ""


class IgesFile:
    def __init__(self, start: list[str], header: list[str], newline: str = "\n") -> None:
        self.start, self.header, self.newline = start, header, newline
        self.entities: dict[int, Entity] = {}
        text = "".join(header).lstrip()
        self.comma = text[2] if text.startswith("1H") else ","
        rest = text[4:] if text.startswith("1H") else text[1:]
        self.end = rest.lstrip()[2] if rest.lstrip().startswith("1H") else ";"
        try:
            values = split(text + self.end, self.comma, self.end) + [""] * 26
            unit = UNITS.get(int(real(values[13])) or 1)
            named = [u for u in UNITS.values() if u[1] == string(values[14]).strip().upper()]
            self.millimetres = (unit or (*named, UNITS[1])[0])[0] / (abs(real(values[12])) or 1.0)
            self.resolution, self.product = abs(real(values[18])), string(values[2])
        except ValueError as error:
            raise ValueError(f"the global section is malformed: {error}") from None

    def __getitem__(self, number: int) -> Entity:
        if number not in self.entities:
            raise ValueError(f"D{number} is pointed to but is not an entity")
        return self.entities[number]

    def values(self, number: int) -> list[str]:
        """An entity's parameters; index 1 is the first, as in the specification."""
        entity = self[number]
        if entity._values is None:
            try:
                entity._values = split("".join(entity.lines), self.comma, self.end)
            except ValueError as error:
                raise ValueError(f"D{number}: {error}") from None
        return entity._values

    def integers(self, number: int, first: int, count: int) -> list[int]:
        """Parameters that are left off at the end are zero."""
        values = self.values(number)
        if not 0 <= count <= len(values) + 8:
            raise ValueError(f"D{number} has fewer parameters than it says")
        try:
            found = list(map(int, values[first : first + count]))
        except ValueError:
            found = [int(real(value)) for value in values[first : first + count]]
        return found + [0] * (count - len(found))

    def reals(self, number: int, first: int, count: int, needed: int | None = None) -> Array:
        values = self.values(number)[first : first + count]
        if count < 0 or len(values) < (count if needed is None else needed):
            raise ValueError(f"D{number} has fewer parameters than it says")
        try:
            found = np.array(list(map(float, values + ["0"] * (count - len(values)))))
        except ValueError:
            found = np.array(list(map(real, values + ["0"] * (count - len(values)))))
        if not np.isfinite(found).all():
            raise ValueError(f"D{number} has a number that is not finite")
        return found

    def set_values(self, entity: Entity, values: list[str]) -> None:
        text = self.comma.join(values) + self.end
        entity.lines, entity._values = folded(text, self.comma, 64), values

    def add(self, kind: int, values: list[str], form: int = 0, status: str = "00010000") -> Entity:
        fields = [f"{value:>8}" for value in (kind, 0, 0, 0, 0, 0, 0, 0, status)]
        fields += [f"{value:>8}" for value in (kind, 0, 0, 0, form, "", "", "", 0)]
        entity = Entity(2 * len(self.entities) + 1, kind, fields, [])
        self.entities[entity.number] = entity
        self.set_values(entity, [str(kind), *values])
        return entity

    def to_bytes(self) -> bytes:
        directory: list[str] = []
        parameters: list[str] = []
        for entity in self.entities.values():
            fields = entity.fields
            fields[1], fields[12] = f"{len(parameters) + 1:8}", f"{len(entity.lines):8}"
            directory += ["".join(fields[:9]), "".join(fields[9:])]
            parameters += [f"{line:64}{entity.number:8}" for line in entity.lines]
        sections = {"S": self.start or [""], "G": self.header, "D": directory, "P": parameters}
        sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
        rows = [
            f"{line:72}{letter}{index:7}{self.newline}"
            for letter, lines in sections.items()
            for index, line in enumerate(lines, 1)
        ]
        return "".join(rows).encode("latin-1")


def folded(text: str, comma: str, width: int) -> list[str]:
    """Lines that break after a delimiter. Padding must not fall inside a string."""
    lines, position = [], 0
    strings = []
    scan = 0
    while "H" in text and (found := re.compile(r"(\d+)H").search(text, scan)):
        scan = found.end() + int(found[1])
        strings.append((found.start(), scan))
    while len(text) - position > width:
        cut = text.rfind(comma, position, position + width) + 1
        for first, last in strings:
            if first < cut <= last:
                cut = first
        cut = cut if cut > position else position + width
        lines.append(text[position:cut])
        position = cut
    return [*lines, text[position:]]


def parse(data: bytes, name: str) -> IgesFile:
    # Latin-1 maps bytes one to one, so names in any encoding are written back as they came.
    text = data.removeprefix(b"\xef\xbb\xbf").decode("latin-1").rstrip("\x1a\x00 \r\n")
    rows = re.split(r"\r*\n|\r", text)
    if len(rows) == 1:
        rows = [text[i : i + 80] for i in range(0, len(text), 80)]
    sections: dict[str, list[str]] = {letter: [] for letter in "SGDPT"}
    for index, row in enumerate(rows, 1):
        if len(row) == 80 and row[72] in sections:
            sections[row[72]].append(row[:72])
        elif tail := _TAIL.search(row, max(len(row) - 40, 0)):
            sections[tail[1]].append(row[: tail.start()].ljust(72))
        elif row.strip() and index < len(rows) and not sections["T"]:
            raise InputError(f"{name}, line {index}: column 73 names no IGES section")
    if not sections["T"]:
        raise InputError(
            f"{name}, line {len(rows)}: the file is truncated; it has no terminate section"
        )
    directory, parameters = sections["D"], sections["P"]
    if not sections["G"] or len(directory) % 2:
        raise InputError(f"{name}: the global or the directory section is incomplete")
    newline = "\r\n" if "\r\n" in text[:200] else "\n"
    file = IgesFile(sections["S"], sections["G"], newline)
    for number in range(1, len(directory), 2):
        both = directory[number - 1][:72] + directory[number][:72]
        fields = [both[i : i + 8] for i in range(0, 144, 8)]
        try:
            kind, first, count = (int(fields[i].strip() or 0) for i in (0, 1, 12))
        except ValueError:
            raise InputError(f"{name}, D{number}: the directory entry is malformed") from None
        # Trust each line's back pointer over the count, which some systems get wrong.
        last = first - 1
        while 0 <= last < len(parameters) and parameters[last][-8:].strip().lstrip("0") == str(
            number
        ):
            last += 1
        last = last if last >= first else first - 1 + count
        if kind and not (first > 0 and first <= last <= len(parameters)):
            raise InputError(
                f"{name}, D{number}: the file is truncated; parameter lines are missing"
            )
        lines = [line[:-8] for line in parameters[first - 1 : last]]
        file.entities[number] = Entity(number, kind, fields, lines or ["0" + file.end])
    return file

"""Design tables in, as spreadsheets save them, and sweep results out."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from featlog.archive import files
from featlog.archive.edits import Setting
from featlog.archive.whatif import Row, Variant
from featlog.errors import FeatlogError, InputError
from featlog.exchange.text import decode
from featlog.model.fields import Index
from featlog.model.state import PartState

_MEASURES = ("volume", "area", "mass")
_RESULTS = ("status", *_MEASURES, "features", "lost", "message")
_NAMES = ("name", "variant", "configuration")
# Columns that only describe a row. Any other must be an address, so that a typo is not ignored.
_REMARKS = {"", *_NAMES, "note", "notes", "comment", "branch", *_RESULTS}
_UNIT = re.compile(r"(.*?)\s*[\[(]\s*([^\s\[\]()]+)\s*[\])]")
_FIGURES = re.compile(r"([+-]?[\d.,][\d.,'\u00a0\u202f ]*?(?:[eE][+-]?\d+)?)\s*([^\W\d]*|[°\"])")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def _text(path: files.Location) -> str:
    data, name = files.read(path), files.printable(path)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: save the sheet as CSV first")
    try:
        return decode(data, name)
    except InputError:
        return data.decode("cp1252", "replace")


def _header(index: Index, cell: str) -> tuple[str, str] | FeatlogError:
    """The address and the unit of a column such as `Pad.length [in]`."""
    split = _UNIT.fullmatch(cell)
    for address, unit in [(cell, ""), *([(split[1], split[2])] if split else [])]:
        try:
            index.find(address)
            return address, unit
        except FeatlogError as error:
            fault = error
    return fault


def _layouts(text: str, name: str) -> Iterator[tuple[str, list[tuple[int, list[str]]]]]:
    told = re.match(r"sep=(.)\r?\n", text)
    for delimiter in [told[1]] if told else ";\t,|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{name}: line {reader.line_num}: {error}") from None
        yield delimiter, [(line, row) for line, row in rows if any(row)]


def _decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """None where the table does not show whether `1,500` is one and a half."""
    numbers = [found[1] for cell in cells if (found := _FIGURES.fullmatch(cell))]
    marks = set()
    for number in numbers:
        last = re.search(r"([.,])\d*([eE].*)?$", number)
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", number)
        if last and not grouped:
            marks.add(last[1])
    if len(marks) == 1:
        return marks.pop()
    return "." if delimiter == "," and not marks else None


def _setting(cell: str, unit: str, mark: str | None, delimiter: str) -> Setting:
    cell = cell.removeprefix("'").replace("\u2212", "-")
    if not (found := _FIGURES.fullmatch(cell)):
        return cell
    number = re.sub(r"['\u00a0\u202f ](?=\d{3}(\D|$))", "", found[1])
    unsure = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", number)
    if mark is None and unsure and (unsure[1] == ".") == (delimiter == ";"):
        raise InputError(f"{cell} could be a decimal or a thousand: write it with other decimals")
    mark = mark or ("," if number.rfind(",") > number.rfind(".") else ".")
    group = "." if mark == "," else ","
    number = re.sub(rf"\{group}(?=\d{{3}}(\D|$))", "", number).replace(mark, ".")
    if not _PLAIN.fullmatch(number):
        raise InputError(f"{cell} is not a number")
    return f"{number} {found[2] or unit}" if found[2] or unit else float(number)


def read_table(path: files.Location, state: PartState) -> list[Row]:
    """One variant a row. An empty cell leaves its value as it is."""
    name, index, best = files.printable(path), Index(state), None
    for delimiter, rows in _layouts(_text(path), name):
        # Title rows may stand above the header.
        for place, (_, row) in enumerate(rows[:30]):
            headers = [_header(index, cell) for cell in row[:1000]]
            score = sum(isinstance(header, tuple) for header in headers), len(row) == 1
            if best is None or score[0] > best[0][0]:
                best = score, delimiter, rows[place:], headers
    if best is None:
        raise InputError(f"{name}: the table is empty")
    (known, single), delimiter, ((line, titles), *body), headers = best
    for title, header in zip(titles, headers, strict=False):
        remark = title.casefold() in _REMARKS or title.startswith("#")
        if isinstance(header, FeatlogError) and not (remark and known):
            raise InputError(f"{name}: line {line}: {header}; start a column of remarks with #")
    columns = {place: header for place, header in enumerate(headers) if isinstance(header, tuple)}
    if len({index.find(address).key for address, _ in columns.values()}) < len(columns):
        raise InputError(f"{name}: line {line}: two columns set the same value")
    if not body:
        raise InputError(f"{name}: there are no rows below the header")
    cells = [row[place] for _, row in body for place in columns if place < len(row)]
    # A single column shows no delimiter, so it tells nothing of the decimal mark.
    delimiter = "" if single else delimiter
    mark, variants = _decimal_mark(cells, delimiter), []
    named = [
        place
        for place, title in enumerate(titles)
        # A design table often has the names in a first column with no title.
        if place not in columns and (title.casefold() in _NAMES or not (place or title))
    ][-1:]
    for line, row in body:
        try:
            if any(row[len(titles) :]):
                raise InputError("it has more cells than the header")
            variant = Row(
                (address, _setting(row[place], unit, mark, delimiter))
                for place, (address, unit) in columns.items()
                if place < len(row) and row[place]
            )
            variant.name = "".join(row[p].removeprefix("'") for p in named if p < len(row))
            variants.append(variant)
        except InputError as error:
            raise InputError(f"{name}: line {line}: {error}") from None
    return variants


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    text = " ".join(value) if isinstance(value, tuple) else "" if value is None else str(value)
    # A spreadsheet would run these as formulas.
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky and not _PLAIN.fullmatch(text) else text


def addresses_in(variants: Sequence[Variant]) -> list[str]:
    return list(dict.fromkeys(address for variant in variants for address in variant.values))


def as_csv(variants: Sequence[Variant]) -> bytes:
    addresses, text = addresses_in(variants), io.StringIO()
    # Text is always quoted, so that a reader that splits at semicolons finds no new cell in it.
    marks = [key for key in ("name", "branch") if any(getattr(v, key) for v in variants)]
    rows = [[*marks, *addresses, *_RESULTS]] + [
        [
            *(getattr(variant, key) for key in marks),
            *map(variant.values.get, addresses),
            *(getattr(variant, key) for key in _RESULTS),
        ]
        for variant in variants
    ]
    for row in rows:
        cells = (_cell(value) for value in row)
        quoted = (
            c if re.fullmatch(r"[\w.+-]*", c) else '"' + c.replace('"', '""') + '"' for c in cells
        )
        text.write(",".join(quoted) + "\r\n")
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def check_output(path: files.Location) -> None:
    if files.check_writable(path).suffix.lower() not in (".csv", ".svg"):
        raise InputError(f"{files.printable(path)}: a sweep is written as .csv or plotted as .svg")


def write(path: files.Location, variants: Sequence[Variant]) -> None:
    """A table or a plot, by suffix."""
    from featlog.archive.plot import as_svg

    check_output(path)
    files.write(path, (as_svg if Path(path).suffix.lower() == ".svg" else as_csv)(variants))

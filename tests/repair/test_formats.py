"""Entities, dialects and damaged files."""

import random
import re
from math import asinh, pi, sqrt, tau

import pytest
from pytest import approx

from featlog.errors import InputError
from featlog.repair import assess, repair
from tests.repair.files import Iges, Step, can, mended_area

SQUARE = (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)


def plate(name="Plate", **options):
    file = Iges(**options)
    named = file.add(406, 1, name, form=15)
    file.face(
        file.patch(),
        file.lines((0.0, 0.0), (5e-1, 1e-20), (0.0, 0.5), (0.0, 0.0)),
        tail=(0, 1, named),
    )
    return file.bytes()


@pytest.mark.parametrize(
    "data",
    [
        plate().replace(b"\n", b"\r\n"),
        plate().replace(b"\n", b""),
        plate() + b"\n\x1a",
        plate().replace(b"E-", b"D-"),
        plate(comma="/", end="$"),
        re.sub(rb"([SGDPT]) +(\d+)\n", rb"\1\2\n", plate()),
        re.sub(rb"([SGDPT]) +\d+\n", rb"\1\n", plate()),
        plate("Träger, 1; 5H" + "x" * 40),
    ],
    ids=["crlf", "no newlines", "end mark", "D", "delimiters", "stripped", "unnumbered", "latin-1"],
)
def test_iges_dialects_read_like_a_clean_file(data):
    area, face = mended_area(data)
    assert (area, face.faults) == (approx(12.5), ("no-model-curve",))
    assert face.name in ("Plate", "Träger, 1; 5H" + "x" * 40)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b""),
        lambda data: data.replace(b",", b" ,\n /* #1=X('); */ ").replace(b"=X", b" = X"),
        lambda data: re.sub(rb"(\d)E([+-])", rb"\1D\2", data),
        lambda data: b"\xef\xbb\xbf" + data,
    ],
)
def test_step_dialects_read_like_a_clean_file(change):
    clean = can(Step())
    output, report = repair(change(clean), "test")
    assert report.faces == repair(clean, "test")[1].faces
    assert assess(output, "test").counts["sound"] == 3


@pytest.mark.parametrize(
    "text", [b"Tr\xe4ger", b"Tr\xc3\xa4ger", rb"Tr\X\E4ger", rb"Tr\X2\00E4\X0\ger"]
)
def test_step_names_in_any_encoding_are_read_and_kept(text):
    data = can(Step()).replace(b"ADVANCED_FACE(''", b"ADVANCED_FACE('" + text + b" ''#1;'")
    output, report = repair(data, "test")
    assert report.faces[0].name == "Träger '#1;"
    assert output.count(text) == 3


@pytest.mark.parametrize(("unit", "millimetres"), [(1, 25.4), (6, 1000)])
@pytest.mark.parametrize("to", ["iges", "step"])
def test_units_survive(unit, millimetres, to):
    assert mended_area(plate(unit=unit), to)[0] == approx(12.5 * millimetres**2)


def on_plane(file, *curves):
    file.face(file.add(108, 0.0, 0.0, 1.0, 0.0, 0, 0.0, 0.0, 0.0, 0.0), model=curves)
    return file.bytes()


def test_a_plane_without_parameters_becomes_nurbs():
    file = Iges()
    area, face = mended_area(on_plane(file, file.arc(1, 2, 3)))
    assert (area, face.actions) == (approx(9 * pi), ("inverse-map", "convert-surface"))


@pytest.mark.parametrize(
    ("form", "conic", "ends", "expected"),
    [
        (1, (1, 0, 4, 0, 0, -4), ((2, 0), (-2, 0)), pi),
        (3, (1, 0, 0, 0, -1, 0), ((-1, 1), (1, 1)), 4 / 3),
        (2, (1, 0, -1, 0, 0, -1), ((sqrt(2), 1), (sqrt(2), -1)), sqrt(2) - asinh(1)),
    ],
)
def test_conic_arcs(form, conic, ends, expected):
    file = Iges()
    arc = file.add(104, *conic, 0.0, *ends[0], *ends[1], form=form)
    assert mended_area(on_plane(file, arc, file.line(ends[1], ends[0])))[0] == approx(
        expected, rel=1e-5
    )


def test_a_parametric_spline_curve():
    file = Iges()
    x, y, none = (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), (0.0,) * 4
    cubic = file.add(112, 3, 2, 3, 1, 0.0, 2.0, *x, *y, *none, *none * 3)
    assert mended_area(on_plane(file, cubic, *file.lines((2, 8), (2, 0), (0, 0))))[0] == approx(4)


@pytest.mark.parametrize("to", ["iges", "step"])
@pytest.mark.parametrize("kind", ["ruled", "tabulated", "offset"])
def test_bare_surfaces_get_their_boundary(kind, to):
    file = Iges()
    half = file.arc(0, 0, 2, 0, pi)
    if kind == "ruled":
        file.add(118, half, file.arc(0, 0, 2, 0, pi, 5.0), 0, 0, form=1, free=True)
    elif kind == "tabulated":
        file.add(122, half, 2.0, 0.0, 5.0, free=True)
    else:
        base = file.add(122, file.arc(0, 0, 1, 0, pi), 1.0, 0.0, 5.0)
        file.add(140, 0.0, 1.0, 0.0, 1.0, base, free=True)
    area, face = mended_area(file.bytes(), to)
    assert (area, face.faults) == (approx(10 * pi, rel=1e-4), ("no-outer-loop",))


def test_a_bounded_surface_with_a_reversed_curve():
    file = Iges()
    surface = file.patch()
    lines = file.line((0, 0), (5, 0)), file.line((0, 4), (5, 0)), file.line((0, 4), (0, 0))
    edges = lines[0], 1, 0, lines[1], 2, 0, lines[2], 1, 0
    file.add(143, 0, surface, 1, file.add(141, 0, 1, surface, 3, *edges), free=True)
    area, face = mended_area(file.bytes())
    assert (area, face.faults) == (approx(10), ("no-parameter-curve",))


def test_an_unreadable_face_is_listed_and_the_rest_mended():
    file = Iges()
    file.face(file.add(5001, 1, 2), file.lines(*SQUARE))
    file.face(file.patch(), file.lines(*SQUARE))
    output, report = repair(file.bytes(), "test")
    assert [face.status for face in report.faces] == ["unmended", "repaired"]
    assert "5001" in report.faces[0].reason
    assert [face.status for face in assess(output, "test").faces] == ["unmended", "sound"]
    with pytest.raises(InputError, match=r"test: face D\d+ cannot be written as STEP"):
        repair(file.bytes(), "test", "step")


@pytest.mark.parametrize("data", [plate(), can(Step())], ids=["iges", "step"])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.95])
def test_a_truncated_file_gets_a_clear_error(data, share):
    with pytest.raises(InputError, match=r"cut, line \d+: the file is truncated"):
        assess(data[: int(len(data) * share)], "cut")


@pytest.mark.parametrize(
    ("data", "why"), [(b"", "empty"), (b"solid cube\n", "not an IGES or STEP")]
)
def test_other_files_are_refused(data, why):
    with pytest.raises(InputError, match=why):
        assess(data, "other")


def test_a_composite_curve_that_holds_itself_ends():
    file = Iges()
    file.face(file.patch(), [file.add(102, 1, 3)])
    assert assess(file.bytes(), "test").counts["unmended"] == 1


def cone():
    file = Iges()
    surface = file.revolution(file.line((2, 0, 0), (0, 0, 5)))
    file.face(surface, file.lines((1, tau), (0, tau), (0, 0), (1, 0)), [file.arc(0, 0, 2)])
    return file.bytes()


@pytest.mark.parametrize("data", [cone(), can(Step())], ids=["iges", "step"])
def test_damaged_numbers_give_a_report_or_one_error(data):
    rng = random.Random(0)
    digits = [match.start() for match in re.finditer(rb"[\d.]", data)]
    outcomes = set()
    for trial in range(150):
        damaged = bytearray(data)
        for at in rng.sample(digits, 3):
            damaged[at] = rng.choice(b"0123456789-$,")
        try:
            outcomes.add(type(repair(bytes(damaged), "x", ("iges", "step")[trial % 2])[0]))
        except InputError as error:
            outcomes.add(str(error)[:1] if "\n" not in str(error) else error)
    assert outcomes == {bytes, "x"}

"""Names, colours and assemblies, as Open CASCADE reads them back."""

import re

import pytest
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
from OCP.gp import gp_Pnt
from OCP.IGESCAFControl import IGESCAFControl_Reader
from OCP.Quantity import Quantity_Color, Quantity_TOC_sRGB
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_ChildIterator
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_ColorTool, XCAFDoc_ColorType
from pytest import approx

from benchmarks.repair_oracle import area, box, to_iges, to_step, volume
from tests.repair.files import Iges, mended


def names_and_colours(reading, folder):
    path = folder / "model"
    path.write_bytes(reading.data)
    document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
    reader = STEPCAFControl_Reader() if reading.step else IGESCAFControl_Reader()
    reader.ReadFile(str(path))
    reader.Transfer(document)
    names, colours = set(), set()
    labels = TDF_ChildIterator(document.Main().FindChild(1), True)
    while labels.More():
        label, name, colour = labels.Value(), TDataStd_Name(), Quantity_Color()
        if label.IsAttribute(TDataStd_Name.GetID_s()):
            label.FindAttribute(TDataStd_Name.GetID_s(), name)
            names.add(name.Get().ToExtString())
        for kind in (XCAFDoc_ColorType.XCAFDoc_ColorSurf, XCAFDoc_ColorType.XCAFDoc_ColorGen):
            if XCAFDoc_ColorTool.GetColor_s(label, kind, colour):
                colours.add(tuple(round(value, 2) for value in colour.Values(Quantity_TOC_sRGB)))
        labels.Next()
    return names, colours


def tiles(scale=1.0, mirror=1.0):
    """An orange triangle, placed twice: where it is, and 20 mm along x and 3 mm up."""
    file = Iges()
    orange = file.add(314, 100.0, 50.0, 0.0)
    flat = file.lines((0, 0), (0, 1), (1, 0), (0, 0))
    face = file.face(file.patch(), flat, colour=-orange, free=False)
    tile = file.add(308, 0, "Tile", 1, face, 0, 1, file.add(406, 1, "Tile", form=15))
    file.add(408, tile, 0.0, 0.0, 0.0, 1.0, free=True)
    matrix = file.add(124, 1, 0, 0, 20, 0, mirror, 0, 0, 0, 0, 1, 3, form=int(mirror < 0))
    file.add(408, tile, 0.0, 0.0, 0.0, scale, matrix=matrix, free=True)
    return file.bytes()


@pytest.mark.parametrize("route", [["iges"], ["step"], ["step", "iges"], ["step", "step"]])
def test_an_assembly_keeps_its_instances_names_and_colours(route, tmp_path):
    data = tiles()
    for to in route:
        reading, _ = mended(data, to)
        data = reading.data
    assert (len(reading.areas), reading.faces()) == (1, 2)
    assert box(reading.shape).ravel() == approx([0, 0, 0, 30, 10, 3], abs=1e-6)
    names, colours = names_and_colours(reading, tmp_path)
    assert "Tile" in names
    assert colours == {(1, 0.5, 0)}


def test_a_scaled_and_mirrored_instance_becomes_a_part_of_its_own():
    reading, _ = mended(tiles(scale=2.0, mirror=-1.0), "step")
    assert area(reading.shape) == approx(50 + 200)
    assert box(reading.shape).ravel() == approx([0, -20, 0, 40, 10, 3], abs=1e-6)


@pytest.mark.parametrize("to", ["iges", "step"])
def test_a_void_stays_a_void(to):
    inner = BRepPrimAPI_MakeBox(gp_Pnt(1, 1, 1), 1, 1, 1).Shape()
    hollow = BRepAlgoAPI_Cut(BRepPrimAPI_MakeBox(3, 3, 3).Shape(), inner).Shape()
    data = to_step(hollow, pcurves=False) if to == "iges" else to_iges(hollow, brep=True)
    reading, _ = mended(data, to)
    assert (volume(reading.shape), reading.valid_solids()) == (approx(26), 1)


def test_a_step_repair_keeps_every_instance_but_the_edges():
    data = to_step(BRepPrimAPI_MakeBox(1, 2, 3).Shape(), pcurves=False)
    output = mended(data)[0].data
    lost = [row for row in re.findall(rb"#\d+ = [^;]*;", data) if row not in output]
    assert [b"EDGE_CURVE" in row for row in lost] == [True] * 12

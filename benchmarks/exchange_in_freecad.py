"""Runs in freecadcmd: opens an exported file, forces a recompute, and makes one edit."""

import json
import os

import FreeCAD


def volumes(document):
    bodies = (each for each in document.Objects if each.TypeId == "PartDesign::Body")
    return {body.Name: body.Shape.Volume for body in bodies if not body.Shape.isNull()}


def invalid(document):
    return [each.Name for each in document.Objects if "Invalid" in each.State]


def change(owner, name, value):
    if owner.TypeId == "Sketcher::SketchObject":
        names = [each.Name or f"Constraint{n}" for n, each in enumerate(owner.Constraints, 1)]
        owner.setDatum(names.index(name), value)
    elif owner.TypeId == "Spreadsheet::Sheet":
        owner.set(owner.getCellFromAlias(name), f"={value} mm")
    elif owner.TypeId == "PartDesign::Feature":
        # In a body of several solids, a Part workbench extrusion holds the length.
        owner.Document.getObject(f"{owner.Name}_Prism").LengthFwd = value
    else:
        setattr(owner, name, value)


def main(request):
    document = FreeCAD.openDocument(request["file"])
    for each in document.Objects:
        each.touch()
    document.recompute()
    answer = {"volumes": volumes(document), "invalid": invalid(document)}
    if edit := request.get("edit"):
        try:
            change(document.getObject(edit["object"]), edit["property"], edit["value"])
            document.recompute()
            answer["edited"] = volumes(document)
            if broken := invalid(document):
                answer["error"] = f"FreeCAD cannot recompute {', '.join(broken)}"
        except Exception as error:
            answer["error"] = str(error)
    with open(request["answer"], "w") as file:
        json.dump(answer, file)


main(json.loads(os.environ["REQUEST"]))
os._exit(0)

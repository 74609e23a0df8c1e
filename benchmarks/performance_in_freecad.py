"""Runs inside freecadcmd for performance.py: times an edit and its recompute, in a warm process."""

import json
import os
import time

import FreeCAD
import Part


def plate(size, pockets):
    document = FreeCAD.newDocument()
    body = document.addObject("PartDesign::Body", "Body")

    def extruded(kind, name, box, z, length):
        sketch = body.newObject("Sketcher::SketchObject", name + "Sketch")
        sketch.Placement.Base.z = z
        x, y, width, height = box
        ring = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        points = [FreeCAD.Vector(*point) for point in ring]
        for index in range(4):
            sketch.addGeometry(Part.LineSegment(points[index], points[(index + 1) % 4]))
        feature = body.newObject("PartDesign::" + kind, name)
        feature.Profile, feature.Length = sketch, length

    extruded("Pad", "Plate", (0, 0, *size), 0, 10)
    for index, box in enumerate(pockets):
        extruded("Pocket", f"Pocket{index + 1}", box, 10, 3)
    document.recompute()
    return document


def apply(document, address, value):
    owner, field = address.split(".")
    target = document.getObject(owner)
    if field == "length":
        target.Length = value
    else:
        index = int(field[len("Constraint") :]) - 1
        unit = "deg" if target.Constraints[index].Type == "Angle" else "mm"
        target.setDatum(index, FreeCAD.Units.Quantity(f"{value} {unit}"))
    document.recompute()


document = None
questions, answers = (int(number) for number in os.environ["PIPES"].split())
with open(questions) as asked, open(answers, "w") as told:
    for job in map(json.loads, asked):
        started = time.perf_counter()
        if "address" in job:
            apply(document, job["address"], job["value"])
            answer = time.perf_counter() - started
        elif "volume" in job:
            answer = document.getObject(job["volume"]).Shape.Volume
        else:
            if document:
                FreeCAD.closeDocument(document.Name)
            document = FreeCAD.openDocument(job["file"]) if "file" in job else plate(*job["plate"])
            answer = None
        print(json.dumps(answer), file=told, flush=True)

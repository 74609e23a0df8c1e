"""Runs inside freecadcmd for performance.py: times an edit and its recompute, in a warm process."""

import json
import os
import statistics
import tempfile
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


def timed(job):
    document = FreeCAD.openDocument(job["file"]) if "file" in job else plate(*job["plate"])
    seconds = []
    for value in job["values"]:
        started = time.perf_counter()
        apply(document, job["address"], value)
        seconds.append(time.perf_counter() - started)
    volumes = {o.Name: o.Shape.Volume for o in document.findObjects("PartDesign::Body") if o.Tip}
    with tempfile.TemporaryDirectory() as folder:
        document.saveCopy(os.path.join(folder, "copy.FCStd"))
        size = os.path.getsize(os.path.join(folder, "copy.FCStd"))
    FreeCAD.closeDocument(document.Name)
    return {"seconds": statistics.median(seconds[1:]), "volumes": volumes, "bytes": size}


with open(os.environ["JOBS"]) as given, open(os.environ["JOBS"] + ".out", "w") as answers:
    json.dump([timed(job) for job in json.load(given)], answers)

"""Runs inside freecadcmd for `sketches.py`: edits sketch dimensions and records the solutions."""

import json
import os
import time

import FreeCAD


def outline(sketch):
    """For each curve, some points that pin it down."""
    found = []
    for curve in sketch.Geometry:
        if hasattr(curve, "X"):
            points = [(curve.X, curve.Y)]
        elif hasattr(curve, "StartPoint"):
            points = [tuple(curve.StartPoint)[:2], tuple(curve.EndPoint)[:2]]
        else:
            points = []
        if hasattr(curve, "Radius"):
            points += [tuple(curve.Center)[:2], (curve.Radius, 0)]
        found.append(points)
    return found


def attempt(sketch, index, value, unit):
    geometry, constraints = sketch.Geometry, sketch.Constraints
    old = sketch.getDatum(index)
    started = time.perf_counter()
    try:
        sketch.setDatum(index, FreeCAD.Units.Quantity(f"{value!r} {unit}"))
        result = {"seconds": time.perf_counter() - started, "outline": outline(sketch)}
        result["determined"] = sketch.FullyConstrained
    except ValueError:
        return None
    sketch.setDatum(index, old)
    sketch.Geometry, sketch.Constraints = geometry, constraints
    return result


with open(os.environ["FEATLOG_JOB"]) as stream:
    job = json.load(stream)
document = FreeCAD.openDocument(job["file"])
results = []
for name, edits in job["sketches"].items():
    sketch = document.getObject(name)
    stored = outline(sketch)
    try:
        # This FreeCAD may misread a newer file. It then fails, or moves the sketch unasked.
        usable = sketch.solve() == 0 and all(
            abs(a - b) < 1e-5
            for old, new in zip(stored, outline(sketch), strict=True)
            for p, q in zip(old, new, strict=True)
            for a, b in zip(p, q, strict=True)
        )
        results += [[name, edit, attempt(sketch, *edit)] for edit in edits if usable]
    except (ValueError, RuntimeError, AttributeError):
        continue
with open(job["output"], "w") as stream:
    json.dump(results, stream)

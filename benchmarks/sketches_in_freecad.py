"""Runs inside freecadcmd for `sketches.py`: edits sketch dimensions and records the solutions."""

import json
import math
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


def projection(sketch, index, owner, element):
    """An external curve as featlog's data. A line loses its sense, which files do not store."""
    start, end, center = (tuple(sketch.getPoint(-3 - index, place))[:2] for place in (1, 2, 3))
    curve = getattr(owner.Shape.getElement(element), "Curve", None) if element else None
    normal = sketch.Placement.Rotation.multVec(FreeCAD.Vector(0, 0, 1))
    if element.startswith("Vertex"):
        return {"type": "point", "at": start}
    if hasattr(curve, "Radius") and abs(curve.Axis.dot(normal)) > 1e-9:
        found = {"type": "circle", "center": center, "radius": curve.Radius}
        if start == end:
            return found
        a, b = (math.degrees(math.atan2(y - center[1], x - center[0])) for x, y in (start, end))
        return found | {"type": "arc", "start_angle": a, "end_angle": a + (b - a) % 360}
    if start == end:
        return {"type": "point", "at": start}
    return {"type": "line", "start": min(start, end), "end": max(start, end)}


def externals(sketch):
    links = [
        (owner, element) for owner, elements in sketch.ExternalGeometry for element in elements
    ]
    return {f"{o.Name}.{e}": projection(sketch, i, o, e) for i, (o, e) in enumerate(links)}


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
results = {}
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
        if usable:
            results[name] = [externals(sketch), [[edit, attempt(sketch, *edit)] for edit in edits]]
    except (ValueError, RuntimeError, AttributeError, IndexError, TypeError):
        continue
with open(job["output"], "w") as stream:
    json.dump(results, stream)

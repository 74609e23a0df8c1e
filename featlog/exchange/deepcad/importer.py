"""Reads a DeepCAD history. It is in metres, and its sketches hold only their profiles."""

from dataclasses import replace

from featlog.exchange import text
from featlog.exchange.timeline.building import build
from featlog.exchange.timeline.nodes import Node
from featlog.exchange.timeline.profiles import distinct
from featlog.exchange.timeline.records import Extrusion, Timeline
from featlog.kernel.host import Host
from featlog.model.exchange import Imported

_SYSTEM = "Onshape (DeepCAD)"
_MOST_TRIES = 4


def run(host: Host, data: bytes, name: str) -> Imported:
    root = Node(text.load_json(data, name), name, scale=1000.0)
    timeline = Timeline(root, named_parameters=False)
    for key, node in timeline.entities("sequence"):
        if node["type"].text == "Sketch":
            drawing = timeline.drawing(key, node, local_normals=False)
            curves = distinct(filter(None, drawing.profiles.values()))
            drawing.sketch = drawing.sketch.replace(curves=curves)
        else:
            timeline.extrusion(node)
    if "bounding_box" in (properties := root.get("properties", {})):
        box = properties["bounding_box"]
        timeline.box = (box["min_point"].point, box["max_point"].point)
    return _with_senses(host, timeline)


def _turn(extrusion: Extrusion) -> None:
    second = extrusion.extents[1]
    extrusion.extents[1] = second._replace(distance=second.distance and second.distance.times(-1))


def _with_senses(host: Host, timeline: Timeline) -> Imported:
    """The files have lost the sense of every second distance.

    As in Onshape, it is opposite to the first, unless only the other sense gives the recorded box.
    """
    doubtful = []
    for step in timeline.steps:
        if isinstance(step, Extrusion) and step.sides == "two":
            first, second = (side.distance.number if side.distance else 0 for side in step.extents)
            if first < 0 < second:
                _turn(step)
            if second > 0 and abs(first) != second:
                doubtful.append(step)
    usual = build(host, timeline, _SYSTEM)
    if not any(attempt.outcome == "mismatch" for attempt in usual.attempts):
        return usual
    for step in doubtful[:_MOST_TRIES]:
        _turn(step)
        other = build(host, timeline, _SYSTEM)
        if other.attempts and other.attempts[-1].outcome == "verified":
            note = f"both distances of {step.id} are taken on one side, as the box requires"
            return replace(other, notes=(*other.notes, note))
        _turn(step)
    return usual

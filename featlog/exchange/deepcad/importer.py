"""Reads a DeepCAD history. It is in metres, and its sketches hold only their profiles."""

from featlog.exchange import text
from featlog.exchange.timeline.building import build
from featlog.exchange.timeline.nodes import Node
from featlog.exchange.timeline.profiles import distinct
from featlog.exchange.timeline.records import Timeline
from featlog.kernel.host import Host
from featlog.model.exchange import Imported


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
    return build(host, timeline, "Onshape (DeepCAD)")

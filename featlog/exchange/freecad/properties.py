"""Which numeric property of a FreeCAD object becomes which field of a feature."""

from typing import Any

from featlog.exchange.freecad.document import Object

_SKEW = {"FirstAngle": "skew_x", "SecondAngle": "skew_y"}
_LATITUDES = {"Angle1": "latitude1", "Angle2": "latitude2", "Angle3": "angle"}
_EXTRUDE = {
    "Length": "length",
    "Length2": "length2",
    "Offset": "offset",
    "Offset2": "offset2",
    "TaperAngle": "taper",
    "TaperAngle2": "taper2",
    "TaperAngleRev": "taper2",
}
_REVOLVE = {"Angle": "angle", "Angle2": "angle2"}
_BY_GROWTH = 3
_WEDGE = ("X", "Y", "Z", "X2", "Z2")

FIELDS = {
    "Pad": _EXTRUDE,
    "Pocket": _EXTRUDE,
    "Extrusion": {
        "LengthFwd": "length",
        "LengthRev": "length2",
        "TaperAngle": "taper",
        "TaperAngleRev": "taper2",
    },
    "Revolution": _REVOLVE,
    "Groove": _REVOLVE,
    "Hole": {
        "Diameter": "diameter",
        "Depth": "depth",
        "HoleCutDiameter": "head_diameter",
        "HoleCutDepth": "head_depth",
        "HoleCutCountersinkAngle": "head_angle",
        "DrillPointAngle": "tip_angle",
        "TaperedAngle": "taper",
    },
    "Helix": {"Pitch": "pitch", "Height": "height", "Turns": "turns", "Angle": "angle"},
    "Box": {"Length": "length", "Width": "width", "Height": "height"},
    "Cylinder": {"Radius": "radius", "Height": "height", "Angle": "angle", **_SKEW},
    "Prism": {"Polygon": "corners", "Circumradius": "radius", "Height": "height", **_SKEW},
    "Cone": {"Radius1": "radius1", "Radius2": "radius2", "Height": "height", "Angle": "angle"},
    "Sphere": {"Radius": "radius", **_LATITUDES},
    "Ellipsoid": {"Radius2": "radius", "Radius3": "radius_y", "Radius1": "radius_z", **_LATITUDES},
    "Torus": {"Radius1": "radius1", "Radius2": "radius2", **_LATITUDES},
    "Wedge": {axis + end: axis.lower() + end for axis in _WEDGE for end in ("min", "max")},
    "Fillet": {"Radius": "radius"},
    "Chamfer": {"Size": "size", "Size2": "size2", "Angle": "angle"},
    "Thickness": {"Value": "thickness"},
    "Draft": {"Angle": "angle"},
}


def family(obj: Object) -> str:
    """`Box` for `Part::Box` and `PartDesign::AdditiveBox` alike."""
    return obj.type.rpartition("::")[2].removeprefix("Additive").removeprefix("Subtractive")


def fields_of(obj: Object, second: bool = False) -> dict[str, str]:
    """By property. `second` asks for a linear pattern's second direction."""
    kind, tail = family(obj), "2" if second else ""
    if kind in ("LinearPattern", "PolarPattern"):
        whole = "Length" if kind == "LinearPattern" else "Angle"
        given = "Offset" if obj.integer(f"Mode{tail}") else whole
        return {given + tail: whole.lower(), f"Occurrences{tail}": "count"}
    if kind == "Helix" and obj.integer("Mode") == _BY_GROWTH:
        return {"Height": "height", "Turns": "turns", "Growth": "growth"}
    return FIELDS.get(kind, {})


def numbers(obj: Object, second: bool = False) -> dict[str, Any]:
    """The values of those properties, by field."""
    table = fields_of(obj, second)
    return {field: obj.number(property) for property, field in table.items() if obj.has(property)}

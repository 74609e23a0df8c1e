"""Small IGES and STEP files, written without featlog's own writers."""

from itertools import pairwise
from math import cos, sin, tau

from benchmarks.repair_oracle import Reading, area
from featlog.repair import repair


def mended(data, output_format=None):
    """Repairs a file, and has Open CASCADE confirm the loops. Gives its reading and the report."""
    output, report = repair(data, "test", output_format)
    assert not report.unmended
    assert repair(output, "test")[0] == output
    reading = Reading(output)
    if report.changed:
        assert {reading.defect(key) for key in reading.areas} == {None}
    return reading, report


def mended_area(data, output_format=None):
    reading, report = mended(data, output_format)
    return area(reading.shape), report.faces[0]


class Iges:
    def __init__(self, unit=2, comma=",", end=";"):
        self.entities, self.unit, self.comma, self.end = [], unit, comma, end

    def add(self, kind, *values, form=0, matrix=0, colour=0, free=False):
        self.entities.append((kind, values, form, matrix, colour, free))
        return 2 * len(self.entities) - 1

    def line(self, a, b):
        return self.add(110, *(*a, 0)[:3], *(*b, 0)[:3])

    def lines(self, *points):
        return [self.line(a, b) for a, b in pairwise(points)]

    def arc(self, x, y, radius, start=0.0, stop=tau, z=0.0, matrix=0):
        ends = [(x + radius * cos(t), y + radius * sin(t)) for t in (start, stop % tau)]
        return self.add(100, z, x, y, *ends[0], *ends[1], matrix=matrix)

    def patch(self, a=(0, 0, 0), b=(10, 0, 0), c=(0, 10, 0), d=(10, 10, 0), **looks):
        """A bilinear surface on the unit square: by default, u and v are tenths of x and y."""
        head = 1, 1, 1, 1, 0, 0, 1, 0, 0, *[0.0, 0.0, 1.0, 1.0] * 2, *[1.0] * 4
        return self.add(128, *head, *a, *b, *c, *d, 0.0, 1.0, 0.0, 1.0, **looks)

    def revolution(self, profile, **looks):
        return self.add(120, self.line((0, 0, 0), (0, 0, 1)), profile, 0.0, tau, **looks)

    def loop(self, surface, flat=(), model=(), prefer=0):
        pointers = [self.add(102, len(c), *c) if c else 0 for c in (flat, model)]
        return self.add(142, 0, surface, *pointers, prefer)

    def face(self, surface, flat=(), model=(), holes=(), tail=(), **looks):
        outer = self.loop(surface, flat, model) if flat or model else 0
        values = surface, int(bool(outer)), len(holes), outer, *holes, *tail
        return self.add(144, *values, **{"free": True, **looks})

    def record(self, values, width):
        lines = [""]
        for index, value in enumerate(values):
            text = f"{len(value)}H{value}" if isinstance(value, str) else f"{value:.15G}"
            if isinstance(value, float) and "." not in text:
                text = text.replace("E", ".E") if "E" in text else text + "."
            text += self.comma if index < len(values) - 1 else self.end
            if len(lines[-1]) + len(text) > width:
                lines.append("")
            lines[-1] += text
        return lines

    def bytes(self):
        head = [self.comma, self.end, "t", "t", "t", "t", 32, 38, 6, 308, 15, "t", 1.0, self.unit]
        head += [{1: "INCH", 2: "MM", 6: "M"}[self.unit], 1, 1.0, "20000101.000000", 1e-6, 100.0]
        directory, parameters = [], []
        for index, (kind, values, form, matrix, colour, free) in enumerate(self.entities):
            lines = self.record([kind, *values], 64)
            first = (
                kind,
                len(parameters) + 1,
                0,
                0,
                0,
                0,
                matrix,
                0,
                "00000000" if free else "00010000",
            )
            second = kind, 0, colour, len(lines), form, "", "", "", 0
            directory += ["".join(f"{field:>8}" for field in row) for row in (first, second)]
            parameters += [f"{line:64}{2 * index + 1:8}" for line in lines]
        sections = {"S": [""], "G": self.record(head, 72), "D": directory, "P": parameters}
        sections["T"] = ["".join(f"{key}{len(rows):7}" for key, rows in sections.items())]
        rows = (f"{r:72}{key}{n:7}\n" for key in sections for n, r in enumerate(sections[key], 1))
        return "".join(rows).encode("latin-1")


class Step:
    def __init__(self, degrees=False):
        self.rows, self.degrees = [], degrees

    def add(self, kind, *args):
        self.rows.append(f"{kind}({','.join(map(self.value, ('', *args)))})")
        return f"#{len(self.rows)}"

    def raw(self, text):
        self.rows.append(text)
        return f"#{len(self.rows)}"

    def value(self, value):
        if isinstance(value, bool):
            return ".T." if value else ".F."
        if isinstance(value, list | tuple):
            return f"({','.join(map(self.value, value))})"
        return value or "''" if isinstance(value, str) else f"{value:.15E}"

    def point(self, *xyz):
        return self.add("CARTESIAN_POINT", xyz)

    def axes(self, origin=(0, 0, 0), z=(0, 0, 1), x=(1, 0, 0)):
        directions = self.add("DIRECTION", z), self.add("DIRECTION", x)
        return self.add("AXIS2_PLACEMENT_3D", self.point(*origin), *directions)

    def vertex(self, *xyz):
        return self.add("VERTEX_POINT", self.point(*xyz))

    def ring(self, radius, z, angle=0.0):
        """A whole circle about the z axis, counter-clockwise from above."""
        vertex = self.vertex(radius * cos(angle), radius * sin(angle), z)
        circle = self.add("CIRCLE", self.axes((0, 0, z)), radius)
        return self.add("EDGE_CURVE", vertex, vertex, circle, True)

    def bound(self, *edges, ahead=True):
        oriented = [self.add("ORIENTED_EDGE", "*", "*", edge, way) for edge, way in edges]
        return self.add("FACE_BOUND", self.add("EDGE_LOOP", oriented), ahead)

    def face(self, surface, *bounds, sense=True):
        return self.add("ADVANCED_FACE", bounds, surface, sense)

    def disc(self, ring, z, up):
        return self.face(self.add("PLANE", self.axes((0, 0, z))), self.bound((ring, up)), sense=up)

    def bytes(self, *faces, solid=False):
        raw = self.raw
        shell = self.add("CLOSED_SHELL" if solid else "OPEN_SHELL", faces)
        body = self.add(
            *("MANIFOLD_SOLID_BREP", shell) if solid else ("SHELL_BASED_SURFACE_MODEL", [shell])
        )
        length = raw("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        angle = raw("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
        if self.degrees:
            size = raw(f"PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.0174532925),{angle})")
            none = raw("DIMENSIONAL_EXPONENTS(0.,0.,0.,0.,0.,0.,0.)")
            angle = raw(
                f"(CONVERSION_BASED_UNIT('DEGREE',{size})NAMED_UNIT({none})PLANE_ANGLE_UNIT())"
            )
        context = raw(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle}))"
            "REPRESENTATION_CONTEXT('',''))"
        )
        shape = self.add("SHAPE_REPRESENTATION", [body], context)
        application = self.add("APPLICATION_CONTEXT")
        product = self.add("PRODUCT", "'part'", "", [self.add("PRODUCT_CONTEXT", application, "")])
        formation = self.add("PRODUCT_DEFINITION_FORMATION", "", product)
        stage = self.add("PRODUCT_DEFINITION_CONTEXT", application, "")
        definition = self.add("PRODUCT_DEFINITION", "", formation, stage)
        whole = self.add("PRODUCT_DEFINITION_SHAPE", "", definition)
        raw(f"SHAPE_DEFINITION_REPRESENTATION({whole},{shape})")
        rows = "".join(f"#{number}={row};\n" for number, row in enumerate(self.rows, 1))
        return (
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
            "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\n"
            f"DATA;\n{rows}ENDSEC;\nEND-ISO-10303-21;\n"
        ).encode("latin-1")


def can(step, bottom=True, wall=True, sense=True):
    """A cylinder of radius 2 and height 5 with no seam, its two vertices at different angles."""
    low, high = step.ring(2, 0, 1.0), step.ring(2, 5, 4.0)
    rims = step.bound((low, bottom), ahead=wall), step.bound((high, False), ahead=wall)
    side = step.face(step.add("CYLINDRICAL_SURFACE", step.axes(), 2), *rims, sense=sense)
    return step.bytes(side, step.disc(low, 0, False), step.disc(high, 5, True), solid=True)

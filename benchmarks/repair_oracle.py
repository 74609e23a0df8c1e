"""Open CASCADE as the independent reader of repaired files, and as the peer for speed."""

import re
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IGESControl import IGESControl_Reader, IGESControl_Writer
from OCP.IGESToBRep import IGESToBRep_BasicCurve
from OCP.Interface import Interface_Static
from OCP.Message import Message, Message_PrinterOStream
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Reader, STEPControl_Writer
from OCP.StepData import StepData_Factors
from OCP.StepToGeom import StepToGeom
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location

Message.DefaultMessenger_s().RemovePrinters(Message_PrinterOStream.get_type_descriptor_s())

#: A joint is open past this share of its face's parameter range, or of a NURBS surface's.
OPEN = 2e-6


def explore(shape, kind):
    found = TopExp_Explorer(shape, kind)
    while found.More():
        yield found.Current()
        found.Next()


def area(shape):
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, properties, 1e-6)
    return properties.Mass()


def volume(shape):
    properties = GProp_GProps()
    for solid in explore(shape, TopAbs_SOLID):
        one = GProp_GProps()
        BRepGProp.VolumeProperties_s(solid, one, 1e-6)
        properties.Add(one)
    return properties.Mass()


def box(shape):
    """The corners of the box round its faces; loose round a surface of revolution."""
    bounds = Bnd_Box()
    for face in explore(shape, TopAbs_FACE):
        BRepBndLib.AddOptimal_s(face, bounds, False, False)
    return np.array([bounds.CornerMin().Coord(), bounds.CornerMax().Coord()])


def centroid(shape):
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, properties, 1e-6)
    return np.array(properties.CentreOfMass().Coord())


def _written(write):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        write(str(path))
        return path.read_bytes()


def to_iges(shape, brep=False, unit="MM", pcurves=True):
    writer = IGESControl_Writer(unit, int(brep))
    Interface_Static.SetIVal_s("write.surfacecurve.mode", int(pcurves))
    writer.AddShape(shape)
    writer.ComputeModel()
    return _written(writer.Write)


def to_step(shape, pcurves=True):
    writer = STEPControl_Writer()
    Interface_Static.SetIVal_s("write.surfacecurve.mode", int(pcurves))
    writer.Transfer(shape, STEPControl_AsIs)
    return _written(writer.Write)


def _stamped(data, step):
    """Each face carries its own number, as the bindings do not give an entity's."""
    if step:
        named = rb"(#\d+)(\s*=\s*(?:ADVANCED_FACE|FACE_SURFACE)\s*\(\s*)(?:'(?:[^']|'')*'|\$)"
        return re.sub(named, rb"\1\2'\1'", data)
    second = rb"(?m)^(.{64}).{8}(D([ \d]{6}[02468]))"
    return re.sub(second, lambda m: b"%s%8d%s" % (m[1], int(m[3]) - 1, m[2]), data)


@dataclass
class Reading:
    """A file as Open CASCADE reads it. Faces are keyed as in featlog's report."""

    data: bytes
    seconds: float = 0.0
    entities: dict = field(default_factory=dict)

    def __post_init__(self):
        self.step = b"ISO-10303-21" in self.data[:200]
        self.reader = reader = STEPControl_Reader() if self.step else IGESControl_Reader()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model")
            path.write_bytes(_stamped(self.data, self.step))
            start = time.process_time()
            reader.ReadFile(str(path))
            reader.TransferRoots()
            self.seconds = time.process_time() - start
        self.shape = reader.OneShape()

    @cached_property
    def areas(self):
        """The area of each face entity, after Open CASCADE's own healing."""
        transfer, seen = self.reader.WS().TransferReader(), set()
        areas, bases = defaultdict(float), set()
        for placed in () if self.shape.IsNull() else explore(self.shape, TopAbs_FACE):
            face = placed.Located(TopLoc_Location())
            if hash(face) in seen:
                continue
            seen.add(hash(face))
            entity = transfer.EntityFromShapeResult(face, -1)
            entity = entity or transfer.EntityFromShapeResult(placed, -1)
            if entity is None:
                key = "?0"
            elif self.step:
                key = entity.Name().ToCString()
            else:
                key = f"D{entity.SubScriptNumber()}"
                if entity.TypeNumber() in (143, 144, 510):
                    bases.add(f"D{entity.Surface().SubScriptNumber()}")
            self.entities[key] = entity
            areas[key] += area(face)
        # Open CASCADE also draws the untrimmed surface of a face, if a group lists it.
        keys = sorted(areas.keys() - bases, key=lambda key: (len(key), key))
        return {key: areas[key] for key in keys}

    def valid_solids(self):
        solids = () if self.shape.IsNull() else explore(self.shape, TopAbs_SOLID)
        return sum(BRepCheck_Analyzer(solid).IsValid() for solid in solids)

    def faces(self):
        return 0 if self.shape.IsNull() else len(list(explore(self.shape, TopAbs_FACE)))

    def defect(self, key):
        """What is wrong with a face's loops as written, before any healing; None if nothing."""
        face = self.entities[key]
        try:
            loops = _step_loops(face) if self.step else _iges_loops(face)
        except LookupError as missing:
            return str(missing)
        spans = np.ptp(np.concatenate([points for loop in loops for points in loop]), axis=0)
        if not self.step and face.Surface().TypeNumber() == 128:
            surface = face.Surface()
            last = surface.UpperIndexU() + 1, surface.UpperIndexV() + 1
            spans = np.array([surface.KnotU(last[0]), surface.KnotV(last[1])])
            spans -= [surface.KnotU(0), surface.KnotV(0)]
        signed = []
        for loop in loops:
            for a, b in pairwise([*loop, loop[0]]):
                if np.abs((a[-1] - b[0]) / spans).max() > OPEN:
                    return "open in parameter space"
            x, y = (np.concatenate(loop) - loop[0][0]).T
            signed.append(x[:-1] @ y[1:] - x[1:] @ y[:-1])
        outer = max(signed, key=abs)
        return None if outer > 0 and sum(s > 0 for s in signed) == 1 else "wrongly oriented"


def _points(curve):
    if curve is None or abs(curve.FirstParameter()) > 1e50:
        raise LookupError("a parameter-space curve is unreadable")
    steps = np.linspace(curve.FirstParameter(), curve.LastParameter(), 40)
    return np.array([curve.Value(t).Coord() for t in steps])


def _iges_curves(entity):
    if entity is None:
        raise LookupError("a curve is missing")
    if entity.TypeNumber() == 102:
        members = (entity.Curve(i + 1) for i in range(entity.NbCurves()))
        return [points for member in members for points in _iges_curves(member)]
    if entity.TypeNumber() == 110:
        ends = entity.TransformedStartPoint(), entity.TransformedEndPoint()
        return [np.array([end.Coord()[:2] for end in ends])]
    reader = IGESToBRep_BasicCurve()
    reader.SetModeTransfer(False)
    reader.SetEpsilon(1e-12)
    return [_points(reader.Transfer2dBasicCurve(entity))]


def _iges_loops(face):
    if face.TypeNumber() == 144:
        contours = [face.InnerContour(i + 1) for i in range(face.NbInnerContours())]
        if not face.HasOuterContour():
            raise LookupError("it has no outer loop")
        contours.append(face.OuterContour())
        if any(contour.Curve3D() is None for contour in contours):
            raise LookupError("a model-space curve is missing")
        return [_iges_curves(contour.CurveUV()) for contour in contours]
    if face.TypeNumber() == 143:
        holders = [face.Boundary(i + 1) for i in range(face.NbBoundaries())]
        rows = [(h, h.NbModelSpaceCurves(), h.ParameterCurve) for h in holders]
    elif face.TypeNumber() == 510:
        holders = [face.Loop(i + 1) for i in range(face.NbLoops())]
        rows = [(h, h.NbEdges(), h.ParametricCurve) for h in holders]
    else:
        raise LookupError("it has no loop")
    loops = []
    for holder, count, curve in rows:
        pieces = [holder.NbParameterCurves(i + 1) for i in range(count)]
        if not all(pieces):
            raise LookupError("a parameter-space curve is missing")
        entities = [curve(i + 1, j + 1) for i in range(count) for j in range(pieces[i])]
        loops.append([points for entity in entities for points in _iges_curves(entity)])
    return loops


def _step_loops(face):
    loops = []
    for bound in (face.BoundsValue(i + 1) for i in range(face.NbBounds())):
        loop = bound.Bound()
        if not hasattr(loop, "NbEdgeList"):
            raise LookupError("a loop has no edges")
        edges = [loop.EdgeListValue(i + 1) for i in range(loop.NbEdgeList())]
        options = [_step_pcurves(edge, face.FaceGeometry()) for edge in edges]
        # A seam has two pcurves: take whichever goes on from the curve before.
        attempts = []
        for first in options[0]:
            run = [first]
            for choices in options[1:]:
                run.append(min(choices, key=lambda c, r=run: np.abs(c[0] - r[-1][-1]).sum()))
            gaps = sum(np.abs(a[-1] - b[0]).sum() for a, b in pairwise([*run, first]))
            attempts.append((round(gaps, 9), len(attempts), run))
        run = min(attempts)[2]
        ahead = bound.Orientation() == face.SameSense()
        loops.append(run if ahead else [points[::-1] for points in reversed(run)])
    return loops


def _step_pcurves(oriented, surface):
    edge = oriented.EdgeElement()
    geometry, found = edge.EdgeGeometry(), []
    if not hasattr(geometry, "NbAssociatedGeometry"):
        raise LookupError("a curve of one kind is missing")
    for index in range(geometry.NbAssociatedGeometry()):
        pcurve = geometry.AssociatedGeometryValue(index + 1).Pcurve()
        if pcurve is not None and pcurve.BasisSurface() is surface:
            curve = pcurve.ReferenceToCurve().ItemsValue(1)
            points = _points(StepToGeom.MakeCurve2d_s(curve, StepData_Factors()))
            found.append(points if oriented.Orientation() == edge.SameSense() else points[::-1])
    if not found:
        raise LookupError("a parameter-space curve is missing")
    return found if oriented.Orientation() else found[::-1]

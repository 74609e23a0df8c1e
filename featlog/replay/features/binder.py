"""Binders, which show a sketch, a solid or a fixed shape in another body."""

from featlog.errors import InputError
from featlog.kernel import shapes, wires
from featlog.kernel.sections import Section
from featlog.kernel.solid import Solid
from featlog.kernel.wires import Piece
from featlog.model import space
from featlog.model.features import Binder, Boolean, Sketch, SolidFeature
from featlog.model.names import DatumRef, EdgeName, FaceName
from featlog.model.placing import Frame
from featlog.replay.context import Context
from featlog.replay.profiles import drawn, of_pieces
from featlog.replay.resolver import OrphanError
from featlog.replay.step import Built, Step


def _is_body(id: str, context: Context) -> bool:
    """A body that shares its id with a feature is meant unless that feature is in another body."""
    step = context.scene.steps.get(id)
    return id in context.scene.bodies and (step is None or step.feature.body == id)


def way_from(source: str, feature: Binder | Boolean, context: Context) -> Frame:
    """Takes a source's coordinates to those of the feature's body."""
    scene, whole = context.scene, _is_body(source, context)
    if feature.relative:
        home = source if whole else context.step(source).feature.body
        way = scene.between(home, feature.body) or Frame()
    else:
        way = space.placed(scene.bodies[source].placement) if whole else Frame()
    return space.composed(space.placed(feature.placement), way)


def source_solid(id: str, context: Context) -> Solid | None:
    """Of a body, after a solid feature, or shown by a binder; in its own body's coordinates."""
    scene = context.scene
    if _is_body(id, context):
        tip = scene.tip(id, context.feature.id)
        if tip is None:
            raise OrphanError(f"it needs {id}, which has no solid before it in the history")
        return scene.solid_after(tip)
    step = context.step(id)
    if isinstance(step.feature, Binder):
        return scene.built(step).shown
    return scene.solid_after(step) if isinstance(step.feature, SolidFeature) else None


def _fixed(binder: Binder, context: Context) -> shapes.Shape:
    if binder.shape is None:
        raise InputError("it has neither a source nor a shape")
    return shapes.loads(context.host.read_blob(binder.shape))


def _moved(pieces: list[Piece], way: Frame) -> list[Piece]:
    return [(shapes.moved(shape, shapes.placing(way)), names) for shape, names in pieces]


def _pieces(binder: Binder, context: Context) -> list[Piece]:
    """`context` is the binder's own."""
    if binder.source is None:
        return _moved(wires.numbered(_fixed(binder, context)), space.placed(binder.placement))
    way, found = way_from(binder.source, binder, context), []
    for ref in binder.entities:
        if isinstance(ref, FaceName | EdgeName):
            # The context has already brought them to this body, by the bodies' placements.
            back = space.inverse(context.resolver.source(ref.at)[1] or Frame())
            found += _moved(context.named_shapes(ref), space.composed(way, back))
    if found or _is_body(binder.source, context):
        return found
    step = context.step(binder.source)
    if isinstance(step.resolved, Binder):
        return _moved(
            _pieces(step.resolved, Context(context.scene, step.resolved, step.before)), way
        )
    return []


def shows_shape(id: str, context: Context) -> bool:
    """Whether a feature is a binder that shows something other than a sketch."""
    step = context.step(id)
    return isinstance(step.feature, Binder) and context.scene.built(step).sketch is None


def shown_pieces(step: Step, context: Context) -> list[Piece]:
    """The faces and edges that serve when a binder is a profile or a path."""
    binder, scene = step.resolved, context.scene
    assert isinstance(binder, Binder)
    pieces = _pieces(binder, Context(scene, binder, step.before))
    if not pieces:
        raise InputError(f"{binder.id} shows a whole solid; choose its faces or edges")
    way = scene.between(binder.body, context.feature.body)
    return _moved(pieces, way) if way else pieces


def shown_section(step: Step, context: Context) -> Section:
    return of_pieces(shown_pieces(step, context))


def _of_shape(binder: Binder, context: Context) -> Built:
    """The blob never changes, so a place in it is a persistent name."""
    shape, frame = _fixed(binder, context), space.placed(binder.placement)
    if shapes.parts(shape, "face"):
        solid = Solid.of(shape, lambda index, _: f"{binder.id}.face({index + 1})")
        return Built(frame=frame, shown=solid.copied(shapes.placing(frame)))
    if flat := wires.flattened(wires.numbered(shape)):
        sketch = Sketch(id=binder.id, curves=tuple(flat[1]))
        return Built(frame=space.composed(frame, flat[0]), sketch=sketch)
    return Built(frame=frame)


def _narrowed(sketch: Sketch, binder: Binder) -> Sketch:
    """The curves that were not chosen become construction geometry."""
    ids = tuple(ref.element for ref in binder.entities if isinstance(ref, DatumRef))
    ids = tuple(id for id in ids if id and "." not in id and not id.isupper())
    if not ids:
        return sketch
    chosen = {curve.id for curve in drawn(sketch, ids)}
    curves = (*sketch.curves, *(external.curve for external in sketch.externals))
    shown = tuple(curve.replace(construction=curve.id not in chosen) for curve in curves)
    return Sketch(id=sketch.id, curves=shown)


def evaluate(feature: Binder, context: Context) -> Built:
    source = feature.source
    if source is None:
        return _of_shape(feature, context)
    way, solid = way_from(source, feature, context), source_solid(source, context)
    own = None if _is_body(source, context) else context.step(source).outcome.frame
    frame = space.composed(way, own or Frame())
    if solid:
        # An entity that is gone orphans the binder itself.
        _pieces(feature, context)
        return Built(frame=frame, shown=solid.copied(shapes.placing(way)))
    step = context.step(source)
    sketch = context.scene.built(step).sketch if isinstance(step.feature, Binder) else step.resolved
    return Built(
        frame=frame, sketch=_narrowed(sketch, feature) if isinstance(sketch, Sketch) else None
    )

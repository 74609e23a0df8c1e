"""Shape binders, and other objects that lend a body their outlines or faces."""

from collections.abc import Iterator

from featlog.errors import FeatlogError
from featlog.exchange.freecad.document import Object
from featlog.exchange.freecad.layout import BINDERS
from featlog.exchange.freecad.links import Resolver
from featlog.exchange.ladder import UnsupportedError
from featlog.kernel import shapes
from featlog.kernel.entities import Edge, Vertex
from featlog.kernel.sections import Trace
from featlog.model import space
from featlog.model.features import Binder
from featlog.model.placing import Frame, Placement
from featlog.replay.profiles import drawn
from featlog.replay.step import Step

_MOST_SAMPLES = 12


def _options(r: Resolver, obj: Object) -> Iterator[Binder]:
    if obj.type not in BINDERS:
        raise UnsupportedError(f"a {obj.type} has no parameters that can be imported")
    links = obj.links("Support")
    sources = {r.target(link)[0] for link in links}
    if len(sources) != 1:
        raise UnsupportedError("it binds several objects" if sources else "it is bound to nothing")
    if obj.integer("BindMode") or obj.number("Offset"):
        raise UnsupportedError("it is frozen, detached or offset")
    (source,) = sources
    id = r.tool(source) if r.layout.tip(source) is not source else r.feature_id(source)
    chosen = r.refs([link for link in links if r.target(link)[1]])
    entities = tuple(ref if ref.type == "datum" else ref.replace(at=id) for ref in chosen)
    binder = Binder(**r.named(obj), source=id, entities=entities)
    relative = obj.flag("Relative", obj.flag("TraceSupport"))
    for placement in dict.fromkeys((Placement(), obj.placement(), r.replacing(source, obj))):
        for follows in (relative, not relative):
            yield binder.replace(relative=follows, placement=placement)


def _shows(r: Resolver, step: Step, stored: shapes.Shape) -> bool:
    """Whether the edges of the stored shape lie on those that the binder shows."""
    built = r.scene.built(step)
    if built.sketch:
        curves = (curve for curve in drawn(built.sketch) if curve.type != "point")
        ours = [Trace(curve, built.frame or Frame()).edge() for curve in curves]
    else:
        ours = [face.shape for face in built.shown.all_faces()] if built.shown else []
    edges = [edge for edge in map(Edge, shapes.parts(stored, "edge")) if edge.length > 0]
    points = [edge.point(0.37) for edge in edges]
    points = points or [Vertex(vertex).point for vertex in shapes.parts(stored, "vertex")]
    samples = points[:: 1 + len(points) // _MOST_SAMPLES]
    whole = shapes.compound(ours)
    return bool(ours) and all(shapes.nearest(whole, point)[0] < 1e-4 for point in samples)


def add_live(r: Resolver, obj: Object) -> str:
    """Adds a binder that follows its source. If none shows the stored shape, says why."""
    stored = r.local(obj)
    cause = "its source no longer gives its stored shape"
    mark = len(r.scene.steps)
    try:
        with r.step(f"bind {obj.name}"):
            for binder in _options(r, obj):
                step = r.scene.add(binder)
                if step.works and (stored is None or _shows(r, step, stored)):
                    return ""
                cause = step.outcome.message or cause
                r.scene.rollback()
    except FeatlogError as error:
        cause = str(error)
    while len(r.scene.steps) > mark:
        r.scene.rollback()
    return cause


def frozen(r: Resolver, obj: Object, cause: str) -> Binder | None:
    """A binder that holds the stored shape itself."""
    stored = r.local(obj)
    if stored is None:
        return None
    shape = shapes.moved(stored, shapes.placing(space.inverse(obj.frame())))
    return Binder(
        **r.named(obj),
        shape=r.scene.host.keep(shapes.dumps(shape)),
        placement=obj.placement(),
        losses=(f"it is held as a fixed shape: {cause}",),
    )

"""Imports a FreeCAD document as one part. Runs in the worker."""

import math
from collections.abc import Iterator
from dataclasses import replace

from featlog.errors import FeatlogError
from featlog.exchange.flow import Candidate, Flow, Shapes
from featlog.exchange.freecad import binders, placed, solids
from featlog.exchange.freecad.candidates import option
from featlog.exchange.freecad.document import Document, Object
from featlog.exchange.freecad.formulas import SHEETS, VARIABLE_SETS, Formulas
from featlog.exchange.freecad.layout import (
    BINDERS,
    BODY,
    CONTAINERS,
    DATUMS,
    GROUPS,
    ORIGINS,
    SKETCHES,
    Layout,
)
from featlog.exchange.freecad.links import Resolver
from featlog.exchange.freecad.stored import Stored
from featlog.exchange.ladder import AS_IS
from featlog.kernel import measure, shapes
from featlog.kernel.host import Host
from featlog.kernel.shapes import Shape
from featlog.model import space
from featlog.model.evidence import Attempt, Mass
from featlog.model.exchange import Imported
from featlog.model.features import AnyFeature, Boolean, Geometry
from featlog.model.placing import Frame, Placement
from featlog.model.state import Body, PartState
from featlog.replay.scene import Scene

# Objects that give the part its structure or its parameters, and are no features.
_ABSORBED = (BODY, *ORIGINS, *CONTAINERS, *GROUPS, *SHEETS, *VARIABLE_SETS)
_SAME_VOLUME = 1e-4


def _body(layout: Layout, id: str) -> Body:
    head, chain = layout.heads[id], layout.solids[id]
    container = Frame()
    for outer in layout.containers(head):
        container = space.composed(outer.frame(), container)
    tip = layout.tip(head)
    return Body(
        id=id,
        label=head.label if head.type == BODY and head.label != id else "",
        placement=head.placement() if head.type == BODY or layout.is_derived(head) else Placement(),
        container=container,
        tip=layout.id(tip.name) if tip and chain and tip is not chain[-1] else None,
    )


class _Import:
    def __init__(self, host: Host, document: Document) -> None:
        self.host, self.document = host, document
        self.stored = Stored(host)
        self.layout = Layout(document, self._has_solid)
        self.bodies = tuple(_body(self.layout, id) for id in self.layout.heads)
        self.scene = Scene(host, self.bodies)
        self.r = Resolver(self.scene, self.layout, self.stored)
        self.flow = Flow(self.scene)
        self.notes: list[str] = []
        # Objects that FreeCAD had still to recompute, or failed to, and all that build on them.
        self.stale: set[str] = set()
        # By type: the solids that have no translation.
        self.held: dict[str, list[str]] = {}
        # By body: the last shape that the file stores for it.
        self.latest: dict[str | None, Shape] = {}

    def _has_solid(self, obj: Object) -> bool:
        """Or would have, had FreeCAD computed it."""
        shape = self.stored.shape(obj)
        if shape is None:
            return bool(solids.translation(obj)) and obj.flag("Solid", not obj.has("Links"))
        return bool(shapes.untyped_parts(shape, "solid"))

    def run(self) -> Imported:
        order = self.layout.order()
        # A corrupt file is refused before any of it is built.
        for obj in order:
            if obj.name in self.layout.body or obj.type in (BODY, *SKETCHES):
                self.stored.shape(obj)
        for index, obj in enumerate(order):
            self.host.tell("progress", obj.name, index, len(order))
            self._add(obj)
            for fault in self.document.faults:
                raise fault
        result = self.flow.finish(PartState(bodies=self.bodies))
        formulas = Formulas(self.layout, result.state, self.document.name)
        result = replace(result, state=formulas.bind())
        notes = (*self.notes, *self._body_notes(), *formulas.notes, *self._left_out())
        attempts = tuple(self.flow.attempts)
        return Imported(result, "FreeCAD", self.document.version, attempts, notes)

    def _add(self, obj: Object) -> None:
        self.r.body = self.layout.body.get(obj.name)
        inputs = (other for other in self.layout.inputs(obj) if other.has("Shape"))
        if obj.touched or obj.invalid or any(other.name in self.stale for other in inputs):
            self.stale.add(obj.name)
        if self.layout.is_solid(obj):
            self._solid(obj)
        elif obj.type in SKETCHES:
            self._placed(placed.sketch(self.r, obj))
        elif obj.type in DATUMS:
            self._placed(placed.datum(self.r, obj))
        elif obj.type in BINDERS or obj.name in self.layout.lent:
            cause = binders.add_live(self.r, obj)
            if cause and (frozen := binders.frozen(self.r, obj, cause)):
                self._placed(frozen)
        if obj.invalid and self.layout.id(obj.name) in self.scene.steps:
            reason = f" ({obj.error})" if obj.error else ""
            self.notes.append(f"FreeCAD had failed to build {obj.name}{reason}")

    def _placed(self, feature: AnyFeature) -> None:
        step = self.scene.add(feature)
        if feature.losses or not step.works:
            self.flow.attempts.append(
                Attempt(
                    feature=feature.id,
                    rewrite="fixed where the file has it" if feature.losses else AS_IS,
                    outcome="verified" if step.works else "failed",
                    message=step.outcome.message,
                    lost="; ".join(feature.losses),
                )
            )

    def _blank(self, obj: Object) -> Geometry:
        """The feature as geometry, with what it is made from, so that edits to those are caught."""
        ids: list[str] = []
        prior = self.layout.before.get(obj.name)
        waiting, seen = [obj], {obj, prior}
        while waiting:
            for other in self.layout.inputs(waiting.pop()):
                if other not in seen and other.type not in ORIGINS:
                    seen.add(other)
                    found = self.r.tried(self.r.tool, other)
                    own = (
                        self.layout.is_solid(other) and self.layout.body[other.name] == self.r.body
                    )
                    ids += [] if own else found
                    waiting += [] if found else [other]
        inputs = tuple((id, Mass()) for id in dict.fromkeys(ids) if id != self.r.body)
        return Geometry(**self.r.named(obj), source_type=obj.type, inputs=inputs)

    def _solid(self, obj: Object) -> None:
        self._outside_base(obj)
        blank, after = self._blank(obj), self.r.local(obj)
        if obj.flag("Suppressed") or obj.flag("Suppress"):
            self._suppressed(obj, blank, self._candidates(obj))
            return
        before = self.latest.get(self.r.body)
        expected = None if after is None else Shapes(before, after, obj.name in self.stale)
        count = len(self.flow.attempts)
        step = self.flow.add(blank, self._candidates(obj), expected, source_data=obj.source())
        if after is not None:
            self.latest[self.r.body] = after
        if step is None:
            self._suppressed(obj, blank, iter(()))
        elif any(attempt.outcome == "stale" for attempt in self.flow.attempts[count:]):
            self.notes.append(f"the stored shape of {obj.name} is stale: FreeCAD must recompute it")
        elif isinstance(step.feature, Geometry) and solids.translation(obj):
            first = self.flow.attempts[count]
            cause = "its parameters do not give its stored shape, which may be stale: "
            cause = cause * (first.outcome == "mismatch") + first.message
            self.notes.append(f"{obj.name} is held as geometry: {cause}")
        elif isinstance(step.feature, Geometry):
            self.held.setdefault(obj.type, []).append(obj.name)
        elif after is None:
            self.notes.append(f"{obj.name} is not verified: the file stores no shape for it")

    def _candidates(self, obj: Object) -> Iterator[Candidate]:
        found, count = solids.candidates(self.r, obj), 0
        while True:
            count += 1
            with self.host.step(f"translate {obj.name} {count}"):
                candidate = next(found, None)
            if candidate is None:
                return
            yield candidate

    def _outside_base(self, obj: Object) -> None:
        """Begins a body with the solid that its first feature takes from elsewhere."""
        base = self.layout.base(obj)
        if not base or obj.name in self.layout.before or obj.type == "PartDesign::FeatureBase":
            return
        id, shape = self.layout.made_up(f"{self.layout.id(obj.name)}_Base"), self.stored.shape(base)
        tools = tuple(self.r.tried(self.r.tool, base))
        if shape is not None:
            copy = Boolean(id=id, body=self.r.body, tools=tools, relative=False, refine=False)
            inputs = tuple((tool, Mass()) for tool in tools)
            blank = Geometry(id=id, body=self.r.body, source_type=base.type, inputs=inputs)
            self.flow.add(blank, [option(copy)], Shapes(None, shape, base.name in self.stale))
            self.latest[self.r.body] = shape
            self.r.copies[self.r.body] = (base, id)

    def _suppressed(self, obj: Object, blank: Geometry, candidates: Iterator[Candidate]) -> None:
        """A feature with no effect keeps its place, and its parameters if they can be read."""
        cause = "the file stores no shape for it"
        try:
            first = next(candidates, None)
        except FeatlogError as error:
            first, cause = None, str(error)
        if first:
            *datums, feature = first.features
            for datum in datums:
                self.scene.add(datum)
            feature = feature.replace(losses=(first.lost,) if first.lost else ())
        else:
            feature = blank.replace(source_data=self.host.keep(obj.source()), inputs=())
            self.notes.append(f"{obj.name} is suppressed, and cannot be restored: {cause}")
        self.scene.add(feature.replace(suppressed=True))
        self.flow.attempts.append(
            Attempt(
                feature=feature.id,
                rewrite=AS_IS,
                outcome="unverified" if first else "unsupported",
                message="it is suppressed" if first else cause,
            )
        )

    def _volume(self, obj: Object | None) -> float:
        shape = obj and self.stored.shape(obj)
        with self.host.step(f"measure {obj}"):
            return 0.0 if shape is None else measure.mass(shape).volume

    def _body_notes(self) -> Iterator[str]:
        """Each feature was checked on its own. A body's stored shape can still lag behind them."""
        for id, head in self.layout.heads.items():
            if head.type != BODY and head.name not in self.stale:
                continue
            ours, theirs = self.scene.mass(id).volume, self._volume(head)
            if math.isclose(ours, theirs, rel_tol=_SAME_VOLUME):
                continue
            tip = self.layout.tip(head)
            # Two integrations of one curved solid can differ by as much, so that alone is no sign.
            if head.name in self.stale or not math.isclose(self._volume(tip), theirs, rel_tol=1e-3):
                yield f"{id} has a volume of {ours:.7g}; its stale stored shape has {theirs:.7g}"
            elif tip is None:
                yield f"{id} has no tip in the file, so its last feature gives its solid"

    def _left_out(self) -> Iterator[str]:
        by_type: dict[str, list[str]] = {}
        for obj in self.layout.objects.values():
            absorbed = obj.type in _ABSORBED or obj.name in self.layout.pattern
            if not absorbed and self.layout.id(obj.name) not in self.scene.steps:
                by_type.setdefault(obj.type, []).append(obj.name)
        for type, names in self.held.items():
            yield f"held as geometry ({type}): {', '.join(names)}"
        for type, names in by_type.items():
            yield f"not imported ({type}): {', '.join(names)}"


def read(host: Host, data: bytes, name: str) -> Imported:
    return _Import(host, Document(data, name)).run()

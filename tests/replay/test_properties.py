"""Random parts under random edits."""

import random
from dataclasses import dataclass, replace

from hypothesis import event, given, settings
from hypothesis import strategies as st
from pytest import approx

from featlog.kernel import shapes
from featlog.model import features as f
from featlog.model.names import DatumRef
from featlog.naming.entities import in_order, match, name_of
from featlog.naming.topology import Topology
from featlog.replay import building, memory
from featlog.replay.regeneration import replay
from tests.replay.parts import Model, circle, edge, face, fillet, pad, pocket, rectangle

CAP = face(label="Pad.end", near=(1, 49, 100))


@dataclass(frozen=True)
class Notch:
    """A cut in the top face that may cross the front edge, square or round."""

    x: int
    crossing: bool
    round: bool

    def curves(self):
        if self.round:
            return circle(self.x, 1 if self.crossing else 20, 4)
        return rectangle(self.x - 4, -5 if self.crossing else 10, self.x + 4, 30)

    @property
    def half(self):
        return 15**0.5 if self.round else 4


@dataclass(frozen=True)
class Design:
    length: int
    height: int
    notches: tuple[Notch, ...]

    def features(self):
        cuts = (pocket(f"N{i}", n.curves(), 5, on=CAP) for i, n in enumerate(self.notches))
        block = pad("Pad", rectangle(0, 0, self.length, 50), float(self.height))
        return block + [feature for cut in cuts for feature in cut]

    def segments(self):
        """The front top edge's pieces: the notches before and after each, and its middle."""
        cuts = [(i, n) for i, n in enumerate(self.notches) if n.crossing]
        starts = [(-1, 0)] + [(i, n.x + n.half) for i, n in cuts]
        ends = [(i, n.x - n.half) for i, n in cuts] + [(len(self.notches), self.length)]
        pieces = (
            (i, j, max(a, 0), min(b, self.length))
            for (i, a), (j, b) in zip(starts, ends, strict=True)
        )
        return [(i, j, (a + b) / 2) for i, j, a, b in pieces if b > a]

    def rounded(self, middles):
        return fillet("Round", 0.5, *(edge(x, 0, self.height) for x in middles))


@st.composite
def designs(draw, kinds):
    # The notches keep their order, and the last may run off the end of the block.
    lanes = [(8, 20), (32, 44), (56, 78)]
    notches = tuple(
        Notch(draw(st.integers(*lane)), draw(st.booleans()), round)
        for lane, round in zip(lanes, kinds, strict=True)
    )
    length = draw(st.sampled_from([notches[2].x + 2, notches[2].x + 9, 120]))
    return Design(length, draw(st.integers(8, 30)), notches)


@settings(max_examples=60)
@given(st.data(), st.tuples(st.booleans(), st.booleans(), st.booleans()))
def test_an_edit_never_gives_a_silently_wrong_solid(data, kinds):
    old, new = data.draw(designs(kinds)), data.draw(designs(kinds))
    after, before, middle = data.draw(st.sampled_from(old.segments()))
    model = Model(old.features(), old.rounded([middle]))
    changes = {feature.id: feature.curves for feature in new.features()[::2]}
    edited = model.edit(Pad={"length": float(new.height)}, **changes)
    if edited.state.broken():
        event("asked")
        assert edited.troubles == {"Round": "orphaned"}
        return
    # Meant: every piece that shares a gap between notches with the old one.
    meant = [x for i, j, x in new.segments() if max(i, after) < min(j, before)]
    afresh = Model(new.features(), new.rounded(meant))
    assert (edited.volume, *edited.centroid) == approx((afresh.volume, *afresh.centroid), rel=1e-7)


def all_names(solid):
    topology = Topology(solid)
    chains = [in_order(chain) for chain in topology.chains()]
    entities = [*topology.patches(), *chains, *topology.corners()]
    names = {}
    for entity in entities:
        name = name_of(entity)
        (found,) = match(name, topology).found
        assert found.centroid == approx(entity.centroid, abs=1e-6)
        names[name] = (
            None if getattr(entity, "closed", False) else approx(entity.centroid, abs=1e-6)
        )
    assert len(names) == len(entities)
    return names


@settings(max_examples=10)
@given(designs((True, False, True)), st.randoms(use_true_random=False))
def test_names_do_not_depend_on_traversal_order(design, rng):
    def names():
        features = design.features() + design.rounded([design.segments()[0][2]])
        mixed = [
            each.replace(curves=tuple(rng.sample(each.curves, len(each.curves))))
            if isinstance(each, f.Sketch)
            else each
            for each in features
        ]
        solid = Model(mixed).solid
        solid = type(solid)(solid.shape, rng.sample(solid.all_faces(), len(solid.faces)))
        for each in solid.all_faces():
            each.edges = dict(rng.sample(list(each.edges.items()), len(each.edges)))
        return all_names(solid)

    first, second = names(), names()
    assert first.keys() == second.keys()
    assert all(place is None or place == second[name].expected for name, place in first.items())


@dataclass(frozen=True)
class Spot:
    kind: str
    x: int
    y: int
    size: int
    depth: int
    refine: bool = True

    def features(self, id):
        box = rectangle(self.x, self.y, self.x + self.size, self.y + self.size)
        options = {"on": face(label="Pad.end", furthest=(-1, -1, 0)), "refine": self.refine}
        if self.kind == "boss":
            return pad(id, box, float(self.depth), **options)
        if self.kind == "through":
            return pocket(
                id, circle(self.x, self.y, self.size / 2), extent="through_all", **options
            )
        cut = pocket(id, box, float(self.depth), **options)
        if self.kind == "row":
            step = f.Linear(direction=DatumRef(feature="Y"), length=15.0, count=2.0)
            cut += [f.Pattern(id=f"{id}Row", body="Body", originals=(id,), transforms=(step,))]
        if self.kind == "rounded":
            floor = edge(on=face(label=f"{id}.end", many=True), label=f"{id}.side(c0)", many=True)
            cut += fillet(f"{id}Round", 0.4, floor)
        return cut


def random_spot(rng):
    kind = rng.choice(["pocket", "pocket", "boss", "through", "row", "rounded"])
    x, y = 5 * rng.randint(1, 19), 5 * rng.randint(1, 11)
    return Spot(kind, x, y, rng.choice([3, 5, 10]), rng.randint(1, 12), rng.random() < 0.93)


def assert_as_from_nothing(model):
    fresh = replay(model.host, model.state)
    for id, step in model.scene.steps.items():
        assert step.outcome.status == fresh.steps[id].outcome.status, id
        if ours := step.snapshot:
            theirs = fresh.steps[id].snapshot
            assert (ours.made, ours.removed) == (theirs.made, theirs.removed), id
    assert not model.failed_checks()
    labels = (
        sorted(each.labels for each in s.all_faces()) for s in (model.solid, fresh.solid("Body"))
    )
    assert next(labels) == next(labels)
    assert shapes.is_valid(model.solid.shape)
    assert model.solid.mass().volume == approx(model.state.measures["Body"].volume)
    assert Model(model.state.features).state.features == model.state.features


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.booleans())
def test_every_shortcut_gives_what_a_replay_from_nothing_gives(seed, cold):
    rng = random.Random(seed)
    spots = [random_spot(rng) for _ in range(8)]
    worth = building._WORTH_FACES, building._WORTH_STEPS
    building._WORTH_FACES = building._WORTH_STEPS = 1
    try:
        groups = (spot.features(f"S{i}") for i, spot in enumerate(spots))
        model = Model(pad("Pad", rectangle(0, 0, 100, 60), 10), *groups)
        unpicked = dict.fromkeys(model.state.broken())
        model = model.edit(**unpicked)
        for _ in range(3):
            if cold:
                memory.forget()
            index, other = rng.randrange(8), random_spot(rng)
            moved = replace(other, kind=spots[index].kind).features("S")[0].curves
            model = model.edit(
                **rng.choice(
                    [
                        {f"S{index}": {"length": float(other.depth)}},
                        {f"S{index}Sketch": moved},
                        {f"S{index}Sketch": moved},
                        {f"S{index}": {"suppressed": True}},
                        {f"S{index}": None},
                    ]
                )
            )
    finally:
        building._WORTH_FACES, building._WORTH_STEPS = worth
    assert_as_from_nothing(model)

"""The feature kinds. Each has one evaluator in `featlog.replay.features`."""

from typing import Annotated, Literal

from pydantic import Field

from featlog.model.base import (
    Angle,
    Arc360,
    Count,
    Digest,
    Distance,
    Frozen,
    Id,
    Length,
    Offset,
    Ratio,
    Vec2,
    Vec3,
)
from featlog.model.evidence import Mass
from featlog.model.names import Ref
from featlog.model.placing import Attachment, Placement
from featlog.model.sketch import Constraint, Curve, External

Form = Literal["parametric", "rewritten", "geometry"]
Extent = Literal["blind", "through_all", "to_face", "to_first", "to_last"]
Sides = Literal["one", "two", "symmetric"]


class FeatureBase(Frozen):
    id: Id
    label: str = ""
    body: Id | None = None
    suppressed: bool = False
    # What an import could not keep parametric. Any entry makes the form `rewritten`.
    losses: tuple[str, ...] = ()

    @property
    def form(self) -> Form:
        return "rewritten" if self.losses else "parametric"


class Sketch(FeatureBase):
    kind: Literal["sketch"] = "sketch"
    attachment: Attachment = Attachment()
    curves: tuple[Curve, ...] = ()
    externals: tuple[External, ...] = ()
    constraints: tuple[Constraint, ...] = ()


class Datum(FeatureBase):
    """A frame used as a point (its origin), an axis (its z), a plane (its xy) or whole."""

    kind: Literal["datum"] = "datum"
    shape: Literal["point", "axis", "plane", "frame"] = "plane"
    attachment: Attachment = Attachment()


class Binder(FeatureBase):
    """Makes a sketch or solid from elsewhere available to a body, without adding material.

    It shows `source` (a feature or a body) or, with none, the fixed shape in the blob `shape`.
    """

    kind: Literal["binder"] = "binder"
    source: Id | None = None
    shape: Digest | None = None
    # The faces or edges that serve when the binder is used as a profile or a path.
    entities: tuple[Ref, ...] = ()
    # Whether the two bodies' placements count.
    relative: bool = True
    placement: Placement = Placement()


class SolidFeature(FeatureBase):
    # Whether neighbouring faces on one surface are merged afterwards.
    refine: bool = True


class Generated(SolidFeature):
    """A feature that builds a proto feature and attaches it to the prior solid."""

    op: Literal["add", "cut", "intersect"] = "add"


class Region(Frozen):
    """One cell of a sketch whose curves cross: the curves around it, and a point once inside."""

    curves: tuple[Id, ...]
    inside: Vec2
    # For each curve, in order around the cell: `+` if the cell is on its left, `-` on its right.
    sides: str = ""
    # How many cells had these sides when it was chosen.
    among: int = 1


class Profile(Frozen):
    """A cross section: a sketch's closed outlines (or a binder's), or faces of a solid."""

    sketch: Id | None = None
    # Only these curves, or only these regions; with neither, every outline.
    curves: tuple[Id, ...] = ()
    regions: tuple[Region, ...] = ()
    faces: tuple[Ref, ...] = ()
    # Whether outlines that cross are united. Otherwise a crossing fails the feature.
    overlap: bool = False


class Extrude(Generated):
    """Runs along the profile's normal, or against it when it cuts; `reversed` turns that round.

    With `symmetric`, `length` is the total. A positive taper widens the profile.
    """

    kind: Literal["extrude"] = "extrude"
    profile: Profile
    extent: Extent = "blind"
    length: Length = 10.0
    face: Ref | None = None
    offset: Offset = 0.0
    taper: Angle = 0.0
    sides: Sides = "one"
    extent2: Extent = "blind"
    length2: Offset = 10.0
    face2: Ref | None = None
    offset2: Offset = 0.0
    taper2: Angle = 0.0
    # Which of the profile's holes a taper widens with the outline: none, all or the whole circles.
    taper_holes: Literal["against", "with", "circles"] = "against"
    # Whether a tapered arc is joined to its offset by straight rules, which twist at a corner.
    taper_ruled: bool = False
    reversed: bool = False
    # How far along the profile's normal the extrusion begins.
    start: Offset = 0.0
    direction: Ref | Vec3 | None = None
    # With a `direction`: whether lengths are measured along the profile's normal.
    along_normal: bool = True


class Revolve(Generated):
    kind: Literal["revolve"] = "revolve"
    profile: Profile
    axis: Ref
    angle: Arc360 = 360.0
    sides: Sides = "one"
    angle2: Angle = 0.0
    reversed: bool = False
    # Any extent but `angle` turns one way only, until the profile meets a face.
    extent: Literal["angle", "to_face", "to_first", "to_last"] = "angle"
    face: Ref | None = None


class Hole(Generated):
    """Drilled against the sketch's normal at each of its curves of the types in `centers`."""

    kind: Literal["hole"] = "hole"
    op: Literal["cut"] = "cut"
    profile: Profile
    centers: tuple[Literal["circle", "arc", "point"], ...] = ("circle", "arc")
    diameter: Length = 6.0
    extent: Literal["blind", "through_all"] = "blind"
    depth: Length = 25.0
    head: Literal["none", "counterbore", "countersink", "counterdrill"] = "none"
    head_diameter: Distance = 0.0
    head_depth: Distance = 0.0
    head_angle: Angle = 90.0
    tip: Literal["flat", "angled"] = "flat"
    tip_angle: Angle = 118.0
    tip_in_depth: bool = False
    # Between the wall and the sketch plane: 90 is straight.
    taper: Angle = 90.0
    reversed: bool = False


class Loft(Generated):
    kind: Literal["loft"] = "loft"
    sections: tuple[Profile, ...]
    ruled: bool = False
    closed: bool = False


class Sweep(Generated):
    """A profile moved along sketch curves or model edges. A whole sketch means all its curves."""

    kind: Literal["sweep"] = "sweep"
    profile: Profile
    path: tuple[Ref, ...]
    sections: tuple[Profile, ...] = ()
    orientation: Literal["standard", "fixed", "frenet", "binormal"] = "standard"
    binormal: Vec3 = (0.0, 0.0, 1.0)
    corners: Literal["transformed", "right", "round"] = "transformed"


class Helix(Generated):
    """`given` says which of pitch, height and turns drive it; the third follows."""

    kind: Literal["helix"] = "helix"
    profile: Profile
    axis: Ref
    given: Literal["pitch_height", "pitch_turns", "height_turns"] = "pitch_height"
    pitch: Length = 10.0
    height: Distance = 30.0
    turns: Ratio = 3.0
    angle: Angle = 0.0
    # How far the profile moves away from the axis per turn, on top of what `angle` gives.
    growth: Offset = 0.0
    left_handed: bool = False
    reversed: bool = False


class Primitive(Generated):
    attachment: Attachment = Attachment()


class Box(Primitive):
    kind: Literal["box"] = "box"
    length: Length = 10.0
    width: Length = 10.0
    height: Length = 10.0


class Cylinder(Primitive):
    kind: Literal["cylinder"] = "cylinder"
    radius: Length = 10.0
    height: Length = 10.0
    angle: Arc360 = 360.0
    skew_x: Angle = 0.0
    skew_y: Angle = 0.0


class Prism(Primitive):
    kind: Literal["prism"] = "prism"
    corners: Count = 6.0
    radius: Length = 2.0
    height: Length = 10.0
    skew_x: Angle = 0.0
    skew_y: Angle = 0.0


class Cone(Primitive):
    kind: Literal["cone"] = "cone"
    radius1: Distance = 2.0
    radius2: Distance = 4.0
    height: Length = 10.0
    angle: Arc360 = 360.0


class Sphere(Primitive):
    """With `radius_y` or `radius_z` above zero, an ellipsoid."""

    kind: Literal["sphere"] = "sphere"
    radius: Length = 5.0
    radius_y: Distance = 0.0
    radius_z: Distance = 0.0
    latitude1: Angle = -90.0
    latitude2: Angle = 90.0
    angle: Arc360 = 360.0


class Torus(Primitive):
    kind: Literal["torus"] = "torus"
    radius1: Length = 10.0
    radius2: Length = 2.0
    latitude1: Angle = -180.0
    latitude2: Angle = 180.0
    angle: Arc360 = 360.0


class Wedge(Primitive):
    """The rectangle (x, z) at `ymin` joined to the rectangle (x2, z2) at `ymax`."""

    kind: Literal["wedge"] = "wedge"
    xmin: Offset = 0.0
    xmax: Offset = 10.0
    ymin: Offset = 0.0
    ymax: Offset = 10.0
    zmin: Offset = 0.0
    zmax: Offset = 10.0
    x2min: Offset = 2.0
    x2max: Offset = 8.0
    z2min: Offset = 2.0
    z2max: Offset = 8.0


class Boolean(Generated):
    """Adds, cuts or intersects the solids of other bodies or features. First in a body, a base."""

    kind: Literal["boolean"] = "boolean"
    tools: tuple[Id, ...]
    # Whether this body's own placement counts; a tool body's always does.
    relative: bool = True
    placement: Placement = Placement()


class Fillet(SolidFeature):
    """A face among `edges` stands for all its edges."""

    kind: Literal["fillet"] = "fillet"
    edges: tuple[Ref, ...] = ()
    all_edges: bool = False
    radius: Length = 1.0


class Chamfer(SolidFeature):
    """`size` lies on the first face of each edge's name, or on the second with `flip`."""

    kind: Literal["chamfer"] = "chamfer"
    edges: tuple[Ref, ...] = ()
    all_edges: bool = False
    style: Literal["equal", "two_sizes", "angle"] = "equal"
    size: Length = 1.0
    size2: Length = 1.0
    angle: Angle = 45.0
    flip: bool = False
    # Faces that take `size` whatever the order in the edge's name.
    size_on: tuple[Ref, ...] = ()


class Shell(SolidFeature):
    kind: Literal["shell"] = "shell"
    faces: tuple[Ref, ...] = ()
    thickness: Length = 1.0
    outward: bool = False
    join: Literal["arc", "intersection"] = "arc"


class Draft(SolidFeature):
    """Tilts faces about their crossing with `neutral`; `pull` defaults to that plane's normal."""

    kind: Literal["draft"] = "draft"
    faces: tuple[Ref, ...]
    angle: Angle = 1.5
    neutral: Ref
    pull: Ref | None = None
    reversed: bool = False


class Linear(Frozen):
    """`length` is from the first copy to the last or, with `per_step`, to the next."""

    type: Literal["linear"] = "linear"
    id: str = ""
    direction: Ref
    length: Offset = 100.0
    count: Count = 2.0
    per_step: bool = False
    reversed: bool = False


class Polar(Frozen):
    type: Literal["polar"] = "polar"
    id: str = ""
    axis: Ref
    angle: Arc360 = 360.0
    count: Count = 2.0
    per_step: bool = False
    reversed: bool = False


class Mirror(Frozen):
    type: Literal["mirror"] = "mirror"
    id: str = ""
    plane: Ref


Transform = Annotated[Linear | Polar | Mirror, Field(discriminator="type")]


class Pattern(SolidFeature):
    """Copies of `originals` (none: the whole solid) under each transform in turn."""

    kind: Literal["pattern"] = "pattern"
    originals: tuple[Id, ...] = ()
    transforms: Annotated[tuple[Transform, ...], Field(min_length=1)]


class Geometry(SolidFeature):
    """A feature held as geometry (GPF): a face cover to patch in, delta solids, or a whole solid.

    It stays valid under an edit only while it still makes `change`, and while what it derives from
    still measures `inputs` and passes through `witnesses`. A whole solid derives from the prior.
    """

    kind: Literal["geometry"] = "geometry"
    refine: bool = False
    method: Literal["patch", "solids", "whole"] = "whole"
    # The cover, the added solid or the whole solid.
    shape: Digest | None = None
    removed: Digest | None = None
    change: Mass | None = None
    # By body or feature id; the empty key is the prior solid.
    inputs: tuple[tuple[str, Mass], ...] = ()
    # A blob with a JSON list of points for each input.
    witnesses: Digest | None = None
    source_type: str = ""
    # A blob with what the source file said about the feature.
    source_data: Digest | None = None

    @property
    def form(self) -> Form:
        return "geometry"


AnyFeature = (
    Sketch
    | Datum
    | Binder
    | Extrude
    | Revolve
    | Hole
    | Loft
    | Sweep
    | Helix
    | Box
    | Cylinder
    | Prism
    | Cone
    | Sphere
    | Torus
    | Wedge
    | Boolean
    | Fillet
    | Chamfer
    | Shell
    | Draft
    | Pattern
    | Geometry
)
Feature = Annotated[AnyFeature, Field(discriminator="kind")]

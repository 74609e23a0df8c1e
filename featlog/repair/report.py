"""What was wrong with each face and what was done about it."""

from collections import Counter
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict

Format = Literal["iges", "step"]
Status = Literal["sound", "repaired", "guessed", "unmended"]


class Fault(StrEnum):
    POLE = "pole"
    SEAM = "seam"
    DEGENERATE_EDGE = "degenerate-edge"
    GAP = "gap"
    OVERHANG = "overhang"
    ORDER = "order"
    DIRECTION = "direction"
    ORIENTATION = "orientation"
    NO_PARAMETER_CURVE = "no-parameter-curve"
    NO_MODEL_CURVE = "no-model-curve"
    NO_OUTER_LOOP = "no-outer-loop"
    MISMATCH = "mismatch"
    OVERLAP = "overlap"
    CROSSING = "crossing"
    STRAY_SEGMENT = "stray-segment"
    UNREADABLE = "unreadable"


class Action(StrEnum):
    MAP = "map"
    INVERSE_MAP = "inverse-map"
    REORDER = "reorder"
    REVERSE = "reverse"
    ORIENT = "orient"
    FLIP_FACE = "flip-face"
    SNAP = "snap"
    TRUNCATE = "truncate"
    EXTEND = "extend"
    CREATE = "create"
    DELETE = "delete"
    SPLIT = "split"
    SHIFT = "shift"
    BORROW = "borrow"
    CONVERT_SURFACE = "convert-surface"


class FaceReport(BaseModel):
    model_config = ConfigDict(frozen=True)

    #: `#12` for a STEP instance, `D12` for an IGES directory entry.
    face: str
    name: str
    surface: str
    status: Status
    faults: tuple[Fault, ...]
    actions: tuple[Action, ...]
    #: The furthest that a boundary moved, or the widest gap that was bridged.
    movement_mm: float
    #: Why a face is unmended, or what had to be guessed.
    reason: str


class Report(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    input_format: Format
    input_sha256: str
    #: None in an assessment, which writes nothing.
    output_format: Format | None
    output_sha256: str | None
    #: The number of faces with each status.
    counts: dict[Status, int]
    #: The number of faces with each fault.
    faults: dict[Fault, int]
    largest_movement_mm: float
    notes: tuple[str, ...]
    faces: tuple[FaceReport, ...]

    @property
    def changed(self) -> bool:
        return self.output_sha256 not in (None, self.input_sha256)

    @property
    def unmended(self) -> tuple[FaceReport, ...]:
        return tuple(face for face in self.faces if face.status == "unmended")


def tally(faces: tuple[FaceReport, ...]) -> tuple[dict[Status, int], dict[Fault, int]]:
    counts: dict[Status, int] = {"sound": 0, "repaired": 0, "guessed": 0, "unmended": 0}
    for face in faces:
        counts[face.status] += 1
    return counts, dict(Counter(fault for face in faces for fault in face.faults))

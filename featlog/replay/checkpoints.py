"""Solids kept on disk, so that a new process need not replay a history from its start.

A checkpoint is found by the evidence of the features that made it. The folder can be deleted at
any time, and a missing, damaged or unwritable file only costs time.
"""

import contextlib
import json
import os
import tempfile
from pathlib import Path

import zstandard

from featlog.kernel import shapes
from featlog.kernel.entities import Face
from featlog.kernel.solid import Solid
from featlog.model.base import digest
from featlog.model.carriers import Flow
from featlog.replay.step import Step

MOST_BYTES = 500_000_000
_FORMAT = "1"
# Seconds of building between checkpoints.
_INTERVAL = 0.25


def folder() -> Path | None:
    given = os.environ.get("FEATLOG_CACHE")
    if given:
        return None if given == "off" else Path(given)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or os.path.expanduser("~/.cache")) / "featlog"


def _path(step: Step) -> Path | None:
    unknown = []
    at: Step | None = step
    while at and not at.lineage:
        unknown.append(at)
        at = at.before
    for each in reversed(unknown):
        earlier = each.before.lineage if each.before else _FORMAT
        text = f"{earlier} {each.outcome.snapshot} {each.outcome.delta} {each.refines}"
        each.lineage = digest(text.encode())
    home = folder()
    return home and home / f"{step.lineage}.solid"


def load(step: Step) -> Solid | None:
    path = _path(step)
    if path is None:
        return None
    try:
        data = zstandard.decompress(path.read_bytes())
        os.utime(path)
    except (OSError, zstandard.ZstdError):
        return None
    head, _, body = data.partition(b"\n")
    lineage, refined, records = json.loads(head)
    shape = shapes.loads(body)
    faces = (
        Face(face, tuple(labels), flow and Flow(tuple(flow[0]), flow[1] and tuple(flow[1])))
        for face, (labels, flow) in zip(shapes.parts(shape, "face"), records, strict=True)
    )
    return Solid(shape, faces, refined=refined) if lineage == step.lineage else None


def save(step: Step, solid: Solid) -> None:
    path = _path(step)
    if path is None:
        return
    faces = (solid.faces[hash(face)] for face in shapes.untyped_parts(solid.shape, "face"))
    head = json.dumps([step.lineage, solid.refined, [(face.labels, face.flow) for face in faces]])
    packer = zstandard.ZstdCompressor(level=1, write_checksum=True)
    data = packer.compress(head.encode() + b"\n" + shapes.dumps(solid.shape))
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".solid", delete=False) as file:
            file.write(data)
        os.replace(file.name, path)
        # Listing the folder is slow, so only one save in sixteen does it.
        if path.name.startswith("0"):
            _trim(path.parent)


def _trim(home: Path) -> None:
    files = sorted(
        ((path.stat(), path) for path in home.glob("*.solid")), key=lambda f: -f[0].st_mtime
    )
    size = 0
    for status, path in files:
        size += status.st_size
        if size > MOST_BYTES:
            path.unlink()


def note(step: Step, seconds: float) -> None:
    """Takes in the time that a step took, and saves its solid once enough has built up."""
    step.debt = seconds + (step.before.debt if step.before else 0.0)
    if step.solid and step.debt > _INTERVAL:
        save(step, step.solid)
        step.debt = 0.0

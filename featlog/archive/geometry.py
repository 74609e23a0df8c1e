"""One feature's GPF delta as a file."""

from typing import TYPE_CHECKING, get_args

from featlog.archive import files
from featlog.archive.lookup import feature_id
from featlog.errors import InputError
from featlog.model.evidence import DeltaForm

if TYPE_CHECKING:
    from featlog.archive.part import Part

_FORMATS = {".step": "step", ".stp": "step", ".brep": "brep"}


def export_delta(part: "Part", feature: str, path: files.Location, form: DeltaForm) -> None:
    target = files.check_writable(path)
    if (format := _FORMATS.get(target.suffix.lower())) is None:
        raise InputError(f"{files.printable(path)}: a delta is written as .step or .brep")
    if form not in get_args(DeltaForm):
        raise InputError(f"a delta's form is one of {', '.join(get_args(DeltaForm))}, not {form!r}")
    job, id = "featlog.replay.gpf_jobs:delta", feature_id(part.state, feature)
    data = part.archive.engine.run(job, part.state, id, form, format, read_blob=part.read_blob)
    files.write(target, data)

"""Assess and repair the trim loops of IGES and STEP files, by Assadi's loop closure algorithm."""

from typing import Literal

from featlog.repair.process import Repair as _Repair
from featlog.repair.report import Action, FaceReport, Fault, Report

__all__ = ["Action", "FaceReport", "Fault", "Report", "assess", "repair"]


def assess(data: bytes, name: str) -> Report:
    """What is wrong with each face and what a repair would do. `name` is only for messages."""
    return _Repair(data, name).report()


def repair(
    data: bytes, name: str, output_format: Literal["iges", "step"] | None = None
) -> tuple[bytes, Report]:
    """The file with its loops mended, by default in its own format.

    If nothing needs mending and the format is the same, the bytes come back unchanged.
    """
    return _Repair(data, name).write(output_format)

"""Onshape histories in DeepCAD's JSON."""

from featlog.exchange.timeline import dialect

JOB = "featlog.exchange.deepcad.importer:run"


def detects(data: bytes) -> bool:
    return dialect(data) == "deepcad"

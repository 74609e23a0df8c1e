"""The reconstruction JSON of the Fusion 360 Gallery Dataset."""

from featlog.exchange.timeline import dialect

JOB = "featlog.exchange.fusion.importer:run"


def detects(data: bytes) -> bool:
    return dialect(data) == "fusion"

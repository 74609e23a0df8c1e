"""STEP and IGES files, whose solids become base features."""

from featlog.errors import InputError

JOB = "featlog.exchange.neutral.importer:run"


def detects(data: bytes) -> bool:
    from featlog.repair.process import detect, plain

    try:
        return bool(detect(plain(data[:16384]), ""))
    except InputError:
        return False

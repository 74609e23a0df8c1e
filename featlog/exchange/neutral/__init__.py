"""STEP and IGES files, whose solids become base features."""

import json

from featlog.errors import InputError

JOB = "featlog.exchange.neutral.importer:run"


def plain(data: bytes) -> bytes:
    """In one byte to a character, as both formats are defined. An editor may have widened it."""
    encoding = json.detect_encoding(data[:4])
    if encoding.startswith("utf-8"):
        return data
    text = data.decode(encoding, "replace")
    # IGES counts columns, so there a character must stay one byte.
    return text.encode("utf-8" if "ISO-10303-21" in text[:4096] else "latin-1", "replace")


def detects(data: bytes) -> bool:
    from featlog.repair.process import detect

    try:
        return bool(detect(plain(data[:16384]), ""))
    except InputError:
        return False

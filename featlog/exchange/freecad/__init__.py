"""FreeCAD documents (.FCStd), from version 0.17 on."""

JOB = "featlog.exchange.freecad.importer:read"


def detects(data: bytes) -> bool:
    """A zip that holds `Document.xml`. Not opened here, so that a cut-off one still counts."""
    return data.startswith(b"PK") and b"Document.xml" in data

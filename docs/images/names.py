"""Draws the pictures of names.md. Usage: python docs/images/names.py [FOLDER]"""

import sys
import tempfile
from pathlib import Path

from featlog import Archive, BrokenEditError, build

SIZE = (420, 300)


def block():
    return [build.sketch("Outline", build.rectangle(100, 50)), build.extrude("Pad", "Outline", 20)]


def slotted(y):
    drawn = build.rectangle(12, 35, at=(40, y))
    return [
        *block(),
        build.sketch("Track", drawn, on=build.face(label="Pad.end")),
        build.cut("Slot", "Track", 10),
        build.fillet("Round", build.edge(near=(80, 0, 20)), 5),
    ]


def grooved():
    drawn = build.drawing()
    drawn.circle(at=(50, 20), diameter=24, name="bore")
    return [
        *block(),
        build.sketch("Section", drawn, on="XZ"),
        build.cut("Groove", "Section"),
        build.fillet("Round", build.edge(near=(62, 25, 20)), 4),
    ]


def orphaned(part, change):
    try:
        part.edit(change)
    except BrokenEditError as error:
        best = error.questions[0].candidates[0]
        return error.part, {f"candidate, grade {best.grade}": best}
    raise AssertionError("the edit should have been refused")


def pictures(archive):
    whole, divided = archive.create("whole", slotted(8)), archive.create("divided", slotted(-5))
    labels = ["Pad.end", "Pad.side(c0)", "Slot.end", "Round.round(Pad.end|Pad.side(c0))"]
    yield "labels", divided, {label: label for label in labels}
    yield "whole", whole, "Round"
    yield "divided", whole.edit({"Track.y": -5}), "Round"
    yield "segment", divided, "Round"
    yield "segment-gone", *orphaned(divided, {"Track.x": 92})
    groove = archive.create("groove", grooved())
    yield "twin", groove, "Round"
    yield "twin-gone", *orphaned(groove, {"Section.bore_x": 96})


def main(folder):
    with tempfile.TemporaryDirectory() as scratch, Archive(Path(scratch) / "parts.db") as archive:
        for name, part, highlight in pictures(archive):
            size = (640, 420) if name == "labels" else SIZE
            view = (-1, -2, 2) if name.startswith("twin") else "iso"
            part.picture(view=view, size=size, highlight=highlight).save(
                folder / f"names-{name}.svg"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)

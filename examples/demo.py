"""The main job on a part of our own: archive it, change it, ask what if, and take it out again."""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from featlog import Archive, build

STEPS = """
import bracket.json --as bracket
edit bracket Plate.length=10 Outline.width=80 -m 'Thicker and wider'
log bracket
explain bracket Collar
sweep bracket Plate.length=6..12:2 --density 2.7
verify bracket
diff bracket@1 bracket@2 --geometry
export bracket@1 -o before.step
export bracket -o after.step
audit bracket
"""


def bracket():
    """A plate with round corners and a bored boss, whose rim is chamfered."""
    return [
        build.sketch("Outline", build.rectangle(60, 40, centered=True)),
        build.extrude("Plate", "Outline", 8),
        build.fillet("Corners", build.edges(parallel="z"), 5),
        build.sketch("Seat", build.circle(20), on=build.face(normal="z")),
        build.extrude("Boss", "Seat", 12),
        build.sketch("Axle", build.circle(10), on=build.face(normal="z", furthest="z")),
        build.cut("Bore", "Axle"),
        build.chamfer("Collar", build.edge(radius=10, furthest="z"), 1),
    ]


def main(folder):
    with Archive(folder / "drawing-board.db") as archive:
        archive.create("bracket", bracket()).export(folder / "bracket.json")
    for step in STEPS.strip().splitlines():
        print(f"\n$ featlog {step}", flush=True)
        command = [sys.executable, "-m", "featlog", "--db", "featlog.db", *shlex.split(step)]
        subprocess.run(command, cwd=folder, check=True)
    print(f"\nThe archive and the exports are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else tempfile.mkdtemp(prefix="featlog-demo-")))

"""The main job on a part of our own: archive it, change it, ask what if, and take it out again."""

import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from featlog import Archive, build, edits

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
import mount.json
export mount -o limited.step --target embedded --config limited.toml
export mount -o poor.step --target embedded --config poor.toml
trace limited.step -o trail.html -o trail.json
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


def mount():
    """Has something for every rewrite, when it goes to a system that lacks what it uses."""
    top, rim = build.face(normal="z", near=(25, 0, 8)), build.edge(radius=10, furthest="z")
    front = {"id": "front", "type": "line", "start": (-30, -20), "end": (30, -20)}
    seen = [{"curve": front | {"construction": True}, "source": build.edge(near=(0, -20, 8))}]
    return [
        edits.define("thickness", "8 mm"),
        build.sketch("Outline", build.rectangle(60, 40, centered=True)),
        build.extrude("Plate", "Outline", "thickness"),
        build.sketch("Seat", build.circle(20), on=top, externals=seen),
        build.extrude("Boss", "Seat", 12),
        build.sketch("Axle", build.circle(10), on=build.face(normal="z", furthest="z")),
        build.cut("Bore", "Axle", to=build.face(normal="-z")),
        build.sketch("Notch", build.rectangle(2, 2, (9, 14)), on="XZ"),
        build.revolve("Groove", "Notch", rim, op="cut"),
        build.sketch("Spot", build.circle(4, (-24, -14)), on=top),
        build.hole("Bolt", "Spot", 4),
        build.sketch("Window", build.rectangle(3, 6, (12, 8)), on=top),
        build.cut("Vent", "Window", "thickness / 4"),
        build.linear("Vents", "Vent", "X", 10, 3),
        build.extrude("Lip", build.face(normal="-x", furthest="-x"), 2),
        build.fillet("Corners", build.edges(parallel="z", furthest="x"), 3),
    ]


def main(folder):
    for settings in Path(__file__).parent.glob("*.toml"):
        shutil.copy(settings, folder)
    with Archive(folder / "drawing-board.db") as archive:
        archive.create("bracket", bracket()).export(folder / "bracket.json")
        archive.create("mount", mount()).export(folder / "mount.json")
    for step in STEPS.strip().splitlines():
        print(f"\n$ featlog {step}", flush=True)
        command = [sys.executable, "-m", "featlog", "--db", "featlog.db", *shlex.split(step)]
        subprocess.run(command, cwd=folder, check=True)
    print(f"\nThe archive and the exports are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else tempfile.mkdtemp(prefix="featlog-demo-")))

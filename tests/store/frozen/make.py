"""Freezes an archive and a bundle of today's format beside this file, and prints their head.

Run it once for each new format, as `python -m tests.store.frozen.make`. Never remake an old one.
"""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

from featlog import Archive, build, edits
from featlog.store.schema import FORMAT
from tests.archive.parts import plate
from tests.web.samples import slotted

HERE = Path(__file__).parent


def fill(archive, folder):
    main = archive.create("plate", plate(), edits.set_metadata({"material": "Stahl, vergütet"}))
    main.release("v1", message="For tooling")
    main.start_branch("wide").edit(edits.define("span", 50), {"Outline.width": "span"})
    main.edit({"Pad.length": 12}, message="Thicker")
    main.merge("wide")
    main.start_branch("gone").edit(edits.suppress("Pocket"))
    main.delete_branch("gone")
    main.freeze("Round")
    main.revert(4)
    main.export(folder / "plate.step")

    step = archive.create("step", slotted())
    step.edit({"Band.x": 35}, mediate={"Round.edges.0": 1})
    step.edit(build.chamfer("Foot", build.edge(near=(20, 30, 0)), 2))
    step.edit(edits.move("Foot", before="Band"))
    step.edit(edits.delete("Foot"))

    archive.import_file(folder / "plate.step", "solid")
    archive.import_file(HERE.parents[1] / "cli/regen/pattern_of_one.FCStd", "imported")


def main():
    database, bundle = HERE / f"{FORMAT}.db", HERE / f"{FORMAT}.bundle"
    if database.exists():
        raise SystemExit(f"format {FORMAT} is frozen already")
    with tempfile.TemporaryDirectory() as name, Archive(f"{name}/a.db", author="test") as archive:
        fill(archive, Path(name))
        archive.bundle(bundle)
        with contextlib.closing(sqlite3.connect(archive.location)) as connection:
            connection.execute("VACUUM INTO ?", [str(database)])
        print(archive.audit().head)


if __name__ == "__main__":
    main()

"""Makes viewer.png beside this file. It needs Chromium and the `dev` extra."""

import shutil
import tempfile
import threading
from pathlib import Path

from playwright.sync_api import sync_playwright

from featlog import Archive, build, edits
from featlog.web.guards import Access
from featlog.web.server import Server
from featlog.web.workers import ServedArchive


def housing():
    """A bearing housing: a bolted flange, a ribbed hub and a stepped bore."""
    top = build.face(normal="z", made_by="Hub")
    rib = build.polygon((28, 10), (55, 10), (55, 14), (28, 40))
    bolt = {"head": "counterbore", "head_diameter": 18, "head_depth": 4}
    return [
        build.sketch("Outline", build.rectangle(120, 120, centered=True)),
        build.extrude("Flange", "Outline", 10),
        build.fillet("Corners", build.edges(parallel="z"), 16),
        build.sketch("Ring", build.circle(64), on=build.face(normal="z")),
        build.extrude("Hub", "Ring", 38),
        build.sketch("Gusset", rib, on="XZ"),
        build.extrude("Rib", "Gusset", 7, sides="symmetric"),
        build.polar("Ribs", "Rib", "Z", 4),
        build.sketch("Shaft", build.circle(30), on=top),
        build.cut("Bore", "Shaft"),
        build.sketch("Bearing", build.circle(47), on=top),
        build.cut("Seat", "Bearing", 14),
        build.sketch("Centre", build.circle(11, (44, -44)), on=build.face(label="Flange.end")),
        build.hole("Bolt", "Centre", 11, **bolt),
        build.polar("Bolts", "Bolt", "Z", 4),
        build.chamfer("Lead", build.edge(radius=23.5, furthest="z"), 1.5),
        build.fillet("Rim", build.edge(radius=32, furthest="z"), 2),
    ]


def history(location):
    with Archive(location, author="engineering") as archive:
        metadata = edits.set_metadata({"material": "EN-GJS-500"})
        part = archive.create("bearing-housing", housing(), metadata, message="First layout")
        part.edit({"Corners.radius": 18}, message="Clear the frame").release("A")
        part.start_branch("heavy").edit(
            {"Bearing.diameter": 52, "Seat.length": 15}, message="Take a 6205 bearing"
        )
        part.edit({"Rib.length": 8}, message="Stiffen the ribs")
        part.merge("heavy", message="Move to the 6205")


def main(output):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        history(location := Path(folder, "parts.db"))
        with ServedArchive(location) as archive:
            server = Server(archive, Access(), 0)
            (thread := threading.Thread(target=server.run, daemon=True)).start()
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(
                viewport={"width": 1360, "height": 840}, device_scale_factor=1.5
            )
            page.goto(f"{server.url}part?name=bearing-housing&feature=Seat")
            page.get_by_role("button", name="On the finished part").click()
            page.locator("#stage[aria-busy=false]").wait_for()
            page.mouse.click(760, 490)
            page.get_by_text("Since").wait_for()
            page.mouse.move(0, 0)
            page.screenshot(path=output)
            browser.close()
            server.stop()
            thread.join()


if __name__ == "__main__":
    main(Path(__file__).with_suffix(".png"))

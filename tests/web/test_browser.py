"""The pages in a real headless Chromium, used as a person would and judged by what is on screen."""

import io
import re
from math import pi
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from pytest import approx

from featlog import build, edits
from tests.archive.parts import volume
from tests.web.samples import MARKUP, PATIENCE, stepped_volume

# The range of hue, out of 255, of each strong colour.
ORANGE, GREEN, BLUE, RED = (14, 32), (90, 120), (140, 165), (0, 10)


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        # WebGL on the processor, and no host but the test's own server.
        flags = ["--enable-unsafe-swiftshader", "--no-proxy-server"]
        flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
        yield playwright.chromium.launch(executable_path=path, args=flags, timeout=PATIENCE * 1000)


@pytest.fixture
def page(browser, url):
    context = browser.new_context(base_url=url, viewport={"width": 1200, "height": 700})
    context.set_default_timeout(PATIENCE * 1000)
    opened, faults = context.new_page(), []
    opened.on("pageerror", faults.append)
    opened.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    opened.on(
        "request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(r)
    )
    yield opened
    context.close()
    assert faults == []


def showing(page, caption):
    expect(page.locator("#stage[aria-busy=false] .caption strong")).to_have_text(caption)


def visit(page, part, caption="Finished part", **query):
    page.goto(f"/part?{urlencode({'name': part.part, **query})}")
    showing(page, caption)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def enter(page, address, value):
    page.get_by_label(address, exact=True).fill(value)
    page.keyboard.press("Enter")


def pixels(page):
    """The canvas alone on white, as hue, saturation and value."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    bare = """(on) => {
        for (const each of document.querySelectorAll("#overlay, #hovered, .triad, .pins"))
            each.style.visibility = on ? "hidden" : "";
        document.getElementById("stage").style.background = on ? "white" : "";
    }"""
    page.evaluate(bare, True)
    shot = page.screenshot(clip=page.locator("canvas").bounding_box(), animations="disabled")
    page.evaluate(bare, False)
    return np.array(Image.open(io.BytesIO(shot)).convert("RGB").convert("HSV")).astype(int)


class Sight:
    """A view along an axis, scaled by the part's known outline: mm from its lower left corner."""

    def __init__(self, page, view, width):
        press(page, view)
        rows, columns = np.nonzero(pixels(page)[..., 2] < 245)
        box, self.page = page.locator("canvas").bounding_box(), page
        self.scale = np.ptp(columns) / width
        self.corner = (box["x"] + columns.min() + 0.5, box["y"] + rows.max() + 0.5)

    def click(self, x, y):
        self.page.mouse.click(self.corner[0] + x * self.scale, self.corner[1] - y * self.scale)
        self.page.mouse.move(0, 0)

    def area(self, colour):
        hue, saturation, _ = pixels(self.page).transpose(2, 0, 1)
        return ((colour[0] <= hue) & (hue <= colour[1]) & (saturation > 130)).sum() / self.scale**2


def test_a_part_is_found_and_opened(page, archive, plate):
    plate.edit(edits.set_metadata({"finish": "anodised"}), message="Finish it").release("A")
    page.goto("/")
    expect(page.get_by_role("link", name="block")).to_be_visible()
    page.get_by_label("Search parts").fill("finish:anodised")
    expect(page.locator(".card strong")).to_have_text([plate.part])
    expect(page.locator(".card img")).to_have_js_property("naturalWidth", 360)
    page.locator(".card").click()
    showing(page, "Finished part")
    expect(page.locator("#tree .row")).to_have_text(["Outline", "Pad", "Spot", "Pocket", "Round"])
    expect(page.locator("#panel")).to_contain_text("40 \N{MULTIPLICATION SIGN} 30")
    expect(page.locator(".revision").first).to_contain_text("Finish itmainA")
    page.locator("[data-revision='1']").click()
    expect(page.locator("header")).to_contain_text("revision 1an earlier revision")
    page.go_back()
    expect(page.locator("header")).to_contain_text("revision 2")


def test_selecting_a_feature_highlights_its_faces(page, plate):
    visit(page, plate)
    top = Sight(page, "Top", 40)
    assert top.area(ORANGE) == 0
    page.locator("[data-feature=Pocket]").click()
    showing(page, "After Pocket")
    expect(page.locator(".caption")).to_contain_text("2 faces")
    assert top.area(ORANGE) == approx(pi * 16, rel=0.1)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    showing(page, "After Pad")
    assert top.area(ORANGE) == approx(40 * 30, rel=0.03)
    press(page, "On the finished part")
    showing(page, "Pad")
    assert top.area(ORANGE) == approx(40 * 30 - pi * 16, rel=0.03)
    page.reload()
    expect(page.locator(".row[aria-current=true]")).to_have_text("Pad")


def test_a_click_names_a_face_or_an_edge_and_who_made_it(page, archive, plate):
    plate.edit(build.chamfer("Lip", build.edge(near=(20, 30, 10)), 3))
    visit(page, plate)
    top, card = Sight(page, "Top", 40), page.get_by_label("Selection")
    top.click(20, 15)
    expect(card.locator("code")).to_have_text("Pocket.end")
    expect(card).to_contain_text("Made byPocketSincerevision 1, by ann")
    assert top.area(BLUE) == approx(pi * 16, rel=0.1)
    top.click(20, 28.5)
    expect(card).to_contain_text("Made byLipSincerevision 2, by ann")
    top.click(24, 15)
    expect(card.locator("strong")).to_have_text("Edge")
    expect(card.locator("code")).to_contain_text("Pocket.side(c0)")
    top.click(-2, 15)
    expect(card).to_be_hidden()


def test_a_section_opens_the_part_and_its_cut_takes_no_click(page, plate):
    visit(page, plate)
    front, name = Sight(page, "Front", 40), page.get_by_label("Selection").locator("code")
    front.click(20, 8)
    expect(name).to_have_text("Pad.side(c0)")
    press(page, "Section")
    expect(page.locator(".section")).to_contain_text("15 mm")
    front.click(20, 8)
    expect(name).to_have_text("Pocket.side(c0)")
    assert front.area(BLUE) == approx(8 * 4, rel=0.1)
    front.click(20, 3)
    expect(name).to_be_hidden()


def test_a_dimension_is_previewed_and_then_committed(page, archive, plate):
    visit(page, plate, "After Pocket", feature="Pocket")
    top, form = Sight(page, "Top", 40), page.get_by_label("Preview")
    enter(page, "Spot.diameter", "-3")
    expect(form.get_by_role("alert")).to_contain_text("above zero")
    expect(form.get_by_role("button", name="Commit")).to_be_disabled()
    enter(page, "Spot.diameter", "0.5 in")
    expect(form).to_contain_text("Spot.diameter8 → 12.7")
    showing(page, "After Pocket")
    assert top.area(ORANGE) == approx(pi * 6.35**2, rel=0.1)
    assert archive.part(plate.part).revision == 1
    page.get_by_label("Why?").fill("A bigger magnet")
    press(page, "Commit to main")
    expect(page.locator(".revision[aria-current=true]")).to_contain_text("A bigger magnet")
    stored = archive.part(plate.part)
    assert (stored.revision, stored.volume) == (2, approx(volume(diameter=12.7)))


def test_an_edit_that_another_writer_overtook_goes_on_a_branch(page, archive, plate):
    visit(page, plate)
    enter(page, "Pocket.length", "6")
    expect(page.get_by_role("button", name="Commit to main")).to_be_enabled()
    plate.edit({"Pad.length": 20})
    press(page, "Commit to main")
    expect(page.get_by_role("alert")).to_contain_text("nothing was stored")
    page.get_by_label("A name for the new branch").fill("deeper")
    press(page, "Commit to a new branch")
    expect(page.locator("header")).to_contain_text("revision 3deeper")
    assert archive.part(plate.part, "deeper").volume == approx(volume(depth=6))


@pytest.mark.parametrize(
    ("click", "rounded"), [((15, 10), 35), ((37.5, 6), 5)], ids=["best", "other"]
)
def test_a_click_on_the_solid_answers_a_question(page, archive, slotted, click, rounded):
    visit(page, slotted)
    front = Sight(page, "Front", 40)
    enter(page, "Band.x", "35")
    showing(page, "Candidates for Round")
    expect(page.locator(".pins .flag").first).to_contain_text(re.compile(r"1grade \d"))
    expect(page.get_by_role("button", name="Commit")).to_be_disabled()
    expect(page.get_by_label("Preview").locator(".badge.bad")).to_have_text("orphaned")
    assert front.area(ORANGE) > 0
    front.click(*click)
    expect(page.get_by_label("Preview")).to_contain_text("1 question answered")
    press(page, "Commit to main")
    expect(page.locator("header")).to_contain_text("revision 2")
    expect(page.locator("#panel")).to_contain_text("reattached by visitor")
    assert archive.part(slotted.part).volume == approx(stepped_volume(rounded))


def test_an_orphan_is_stored_only_after_a_warning_and_reattached_later(page, archive, slotted):
    visit(page, slotted)
    enter(page, "Band.x", "35")
    press(page, "Leave it orphaned")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Commit with broken features")
    expect(page.locator("header")).to_contain_text("revision 2")
    expect(page.locator("[data-feature=Round]")).to_contain_text("orphaned")
    press(page, "Reattach")
    page.locator(".candidate").first.click()
    press(page, "Commit to main")
    expect(page.locator("header")).to_contain_text("revision 3")
    assert archive.part(slotted.part).volume == approx(stepped_volume(35))


def test_two_revisions_are_compared_in_colour(page, plate):
    plate.edit({"Outline.width": 50, "Outline.height": 25})
    visit(page, plate)
    page.get_by_role("tab", name="Compare").click()
    showing(page, "Revision 1 → 2")
    expect(page.locator("#panel")).to_contain_text("Added2500 mm³Removed2000 mm³")
    expect(page.locator("#panel")).to_contain_text("Outline.width40 → 50")
    top = Sight(page, "Top", 50)
    assert (top.area(GREEN), top.area(RED)) == approx((10 * 25, 40 * 5), rel=0.1)


def test_provenance_is_told_feature_by_feature(page, archive, name, tmp_path):
    source = Path(__file__).parents[1] / "cli/regen/slot_becomes_step.FCStd"
    part = archive.import_file(source, name)
    part.export(tmp_path / "out.step")
    visit(page, part, tab="provenance")
    latest, first = page.locator(".exchange").nth(0), page.locator(".exchange").nth(1)
    expect(latest).to_contain_text("out.step")
    first.get_by_text("Imported from FreeCAD").click()
    expect(first).to_contain_text(source.name)
    round = first.locator(".ladder").filter(has=page.get_by_role("button", name="Round"))
    expect(round).to_contain_text("verified")
    round.get_by_role("button").click()
    showing(page, "After Round")


def test_labels_and_messages_stay_text(page, served):
    features = [build.box("Box", 4, 4, 4, label=MARKUP), edits.set_metadata({MARKUP: MARKUP})]
    part = served.create(MARKUP, features, message=MARKUP)
    for address, place in (
        (f"/?{urlencode({'q': '<img'})}", ".card strong"),
        (f"/part?{urlencode({'name': part.part})}", "h1, .row, .revision .line .name, dt"),
        (f"/part?{urlencode({'name': part.part, 'feature': 'Box'})}", ".caption, .heading h2"),
        (f"/part?{urlencode({'name': MARKUP + '?'})}", "#failure"),
    ):
        page.goto(address)
        expect(page.locator(place).filter(has_text=MARKUP)).to_have_count(place.count(",") + 1)
        assert (page.locator("b, img[src=x]").count(), page.evaluate("window.ran")) == (0, None)


def test_a_read_only_server_behind_a_token(page, serve, plate):
    address = serve(token="sixteen-letters-or-more", read_only=True)
    assert page.goto(address.partition("?")[0]).status == 401
    page.goto(address)
    assert "token" not in page.url
    page.get_by_label("Search parts").fill(plate.part)
    expect(page.locator(".card strong")).to_have_text([plate.part])
    page.locator(".card").click()
    enter(page, "Pad.length", "12")
    expect(page.get_by_label("Preview")).to_contain_text("Pad.length10 → 12")
    expect(page.get_by_role("button", name="Commit")).to_have_count(0)


def test_the_api_s_page_needs_no_network(page):
    page.goto("/docs")
    expect(page.get_by_text("/api/previews").first).to_be_visible()

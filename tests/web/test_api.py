import io
import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from math import pi

import httpx
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from pytest import approx

from featlog import build, edits
from featlog.cli import cli
from featlog.replay.engine import Engine
from tests.archive.parts import block, volume
from tests.web.samples import PATIENCE, stepped_volume


def get(client, path, **query):
    response = client.get(f"/api/{path}", params=query)
    assert response.status_code == 200, response.text
    return response.json()


def post(client, path, part, status=200, **edit):
    response = client.post(f"/api/{path}", json={"part": part.part, "revision": 1, **edit})
    assert response.status_code == status, response.text
    return response.json()


def enclosed(bodies):
    """The volume inside the triangles, which is right only if they all face outwards."""
    faces = [face for body in bodies for face in body["faces"]]
    return sum(np.linalg.det(np.array(f["points"])[f["triangles"]]).sum() for f in faces) / 6


def test_a_part_and_what_one_feature_did(client, plate):
    shown = get(client, "part", part=plate.part)
    assert shown["total"]["volume"] == approx(volume())
    assert [f["id"] for f in shown["features"]] == ["Outline", "Pad", "Spot", "Pocket", "Round"]
    assert {v["address"]: v["number"] for v in shown["values"]}["Spot.diameter"] == 8
    pocket = get(client, "feature", part=plate.part, feature="Pocket")
    assert pocket["snapshot"]["change"]["volume"] == approx(-pi * 16 * 4)
    assert (pocket["uses"], pocket["dependents"]) == (["Spot"], [])
    [edge] = get(client, "references", part=plate.part, feature="Round")
    assert (edge["slot"], edge["sure"]) == ("edges.0", True)


def test_meshes_enclose_the_solid_at_each_step(client, plate):
    finished = get(client, "solid", part=plate.part)["bodies"]
    assert enclosed(finished) == approx(volume(), abs=2)
    assert len(finished[0]["faces"]) == 6 + 2 + 1
    assert enclosed(get(client, "solid", part=plate.part, after="Pad")["bodies"]) == approx(12000)
    [circle] = get(client, "sketch", part=plate.part, feature="Spot")["sketch"]
    assert np.linalg.norm(np.array(circle["points"]) - (20, 15, 10), axis=1) == approx(4)


def test_the_triangles_of_a_small_round_on_a_large_rim_stay_close_to_it(client, archive, name):
    rim = build.fillet("Rim", build.edge(furthest="z", radius=34), 1)
    archive.create(name, build.cylinder("Disc", 34, 18), rim)
    [body] = get(client, "solid", part=name)["bodies"]
    [face] = [face for face in body["faces"] if face["labels"][0].startswith("Rim")]
    corners = np.array(face["points"])[face["triangles"]]
    x, y, z = ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3).T
    # A thousandth of the diagonal.
    assert np.hypot(np.hypot(x, y) - 33, z - 17) == approx(1, abs=0.098)


def test_two_revisions_differ_in_values_and_material(client, plate):
    plate.edit({"Pad.length": 12, "Outline.width": 35}, message="Why")
    diff = get(client, "diff", part=plate.part, since=1, geometry=True)
    values = {c["subject"]: (c["old"], c["new"]) for c in diff["changes"] if c["topic"] == "value"}
    assert values == {"Pad.length": (10, 12), "Outline.width": (40, 35)}
    # The pocket rises with the top, which fills 2 mm of the old one.
    added, removed = (35 * 30 - 4 + pi) * 2, 5 * 30 * 10
    assert (diff["geometry"][0]["added"], diff["geometry"][0]["removed"]) == approx(
        (added, removed)
    )
    material = get(client, "material", part=plate.part, since=1)
    assert enclosed(material["added"]) == approx(added, abs=2)
    assert enclosed(material["removed"]) == approx(removed)
    blamed = {b["subject"]: b["revision"] for b in get(client, "blame", part=plate.part)["values"]}
    assert (blamed["Pad.length"], blamed["Pocket.length"]) == (2, 1)
    assert [r["message"] for r in get(client, "log", part=plate.part)["revisions"]] == ["", "Why"]


def test_search_words_and_pages(client, archive):
    for index, material in enumerate(("cast iron", "brass", "cast iron")):
        metadata = edits.set_metadata({"alloy": material})
        archive.create(f"Shelf-{index}", block(), {"Pad.length": 71 + index}, metadata)

    def found(q, **more):
        page = get(client, "parts", q=q, **more)
        return "".join(each["part"][-1] for each in page["parts"]), page["next"]

    assert found("HELF") == ("012", None)
    assert found('alloy:"cast iron"') == ("02", None)
    assert found("shelf kind:extrude Pad.length=72..73") == ("12", None)
    assert found("shelf kind:fillet") == ("", None)
    assert found("shelf", limit=2) == ("01", "Shelf-1")
    assert found("shelf", limit=2, after="Shelf-1") == ("2", None)


def test_pictures(client):
    png = client.get("/api/picture", params={"part": "block", "width": 200, "height": 100})
    assert Image.open(io.BytesIO(png.content)).size == (200, 100)
    svg = client.get("/api/picture", params={"part": "block", "format": "svg"})
    assert svg.headers["content-type"] == "image/svg+xml"
    assert Image.open(io.BytesIO(client.get("/api/thumbnail?part=block").content)).format == "PNG"


def test_a_preview_stores_nothing_and_a_commit_stores_it(client, archive, plate):
    edit = {"values": {"Outline.width": "2 in"}, "suppress": ["Pocket"]}
    preview, expected = post(client, "previews", plate, **edit), volume(width=50.8, depth=0)
    assert preview["part"]["total"]["volume"] == approx(expected)
    assert enclosed(get(client, "solid", preview=preview["id"])["bodies"]) == approx(
        expected, abs=2
    )
    assert archive.part(plate.part).revision == 1
    assert post(client, "revisions", plate, message="Wider", **edit)["revision"] == 2
    stored = archive.part(plate.part)
    last = stored.log()[-1]
    assert (stored.volume, last.author, last.message) == (approx(expected), "visitor", "Wider")


def test_a_commit_never_lands_on_a_head_that_was_not_previewed(client, archive, plate):
    plate.edit({"Pad.length": 20})
    edit = {"values": {"Pocket.length": 6}}
    assert "not the head" in post(client, "revisions", plate, 409, **edit)["error"]
    aside = {"branch": "aside", "start_branch": True}
    post(client, "revisions", plate, 400, values={"Pocket.length": -1}, **aside)
    assert archive.part(plate.part).branches == {"main": 2}
    post(client, "revisions", plate, **edit, **aside)
    assert archive.part(plate.part, "aside").volume == approx(volume(depth=6))


def test_a_question_is_asked_shown_and_answered(client, archive, slotted):
    edit = {"values": {"Band.x": 35}}
    preview = post(client, "previews", slotted, **edit)
    [asked] = preview["part"]["questions"]
    assert (preview["broken"], asked["key"]) == (["Round"], "Round.edges.0")
    shown = get(client, "candidates", preview=preview["id"], key=asked["key"])
    assert len(shown["marks"]) == len(asked["question"]["candidates"]) > 0
    [best] = shown["marks"][0]["edges"]
    points = sorted(shown["bodies"][0]["edges"][best]["points"])
    assert np.array([points[0], points[-1]]) == approx(np.array([(0, 0, 10), (35, 0, 10)]))

    assert "orphaned" in post(client, "revisions", slotted, 422, **edit)["error"]
    post(client, "previews", slotted, 400, answers=[{"key": "Slot.to", "chosen": [1]}], **edit)
    post(client, "revisions", slotted, 400, answers=[{"key": asked["key"], "chosen": [99]}], **edit)
    post(client, "revisions", slotted, answers=[{"key": asked["key"], "chosen": [1]}], **edit)
    stored = archive.part(slotted.part)
    assert (stored.revision, stored.volume) == (2, approx(stepped_volume(35)))
    assert [answer.by for answer in stored.answers] == ["visitor"]


@pytest.mark.parametrize(
    ("address", "status", "cause"),
    [
        ("part", 400, "either"),
        ("part?part=blokc", 404, "did you mean block"),
        ("part?part=block@99", 404, "99"),
        ("part?part=block@99999999999999999999999", 404, "9999"),
        ("part?part=%00", 400, "control"),
        ("part?preview=gone", 404, "expired"),
        ("parts?limit=0", 400, "limit"),
        ("parts?q=length=a..b", 400, "not a number"),
        ("feature?part=block&feature=Pda", 404, "Pda"),
        ("solid?part=block&after=Pda", 404, "Pda"),
        ("diff?part=block", 400, "since"),
        ("candidates?part=block&key=Pad.to", 404, "no open question"),
        ("picture?part=block&width=1000000", 400, "1000000"),
        ("nothing", 404, "Not Found"),
    ],
)
def test_a_bad_request_gets_its_cause(client, address, status, cause):
    response = client.get(f"/api/{address}")
    assert (response.status_code, cause in response.json()["error"]) == (status, True), (
        response.text
    )


@pytest.mark.parametrize(
    ("rest", "status"),
    [
        ('"values": {"Pad.length": -1}}', 400),
        ('"values": {"Pad.length": NaN}}', 400),
        ('"values": {"Pad.length": 1e999}}', 400),
        ('"values": {"Pad.length": 1%s}}' % ("0" * 400), 400),
        ('"values": {"Pad.length": [1]}}', 400),
        ('"values": {"Pad.length": "\\ud800"}}', 400),
        ('"values": {"Pad.lenght": 1}}', 404),
        ('"values": {"Pad.length": 9}, "message": "\\ud800"}', 400),
        ('"values": {"Pad.length": 9}, "branch": "nowhere"}', 404),
        ('"suppress": ["Pda"]}', 404),
        ('"valeus": {}}', 400),
        ('"values": ' + "[" * 100_000, 400),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_bad_edit_stores_nothing(client, archive, rest, status):
    body, kind = '{"part": "block", "revision": 1, ' + rest, {"content-type": "application/json"}
    response = client.post("/api/revisions", content=body, headers=kind)
    assert (response.status_code, list(response.json())) == (status, ["error"]), response.text
    assert archive.part("block").revision == 1


def test_every_route_is_documented(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert {"/api/parts", "/api/solid", "/api/previews", "/api/revisions"} <= paths.keys()
    assert all(route["description"] for methods in paths.values() for route in methods.values())


def test_a_slow_regeneration_holds_up_no_other_request(client, plate, monkeypatch):
    begun, freed, regenerate = threading.Event(), threading.Event(), Engine.regenerate

    def stall(*_):
        begun.set()
        freed.wait(2 * PATIENCE)

    def stalling(engine, *args, **options):
        return regenerate(
            engine, *args, **options | {"progress": None if begun.is_set() else stall}
        )

    monkeypatch.setattr(Engine, "regenerate", stalling)
    with ThreadPoolExecutor(1) as pool:
        try:
            slow = pool.submit(post, client, "revisions", plate, 409, values={"Pad.length": 20})
            assert begun.wait(PATIENCE)
            assert get(client, "parts")["parts"]
            assert get(client, "solid", part=plate.part)["bodies"]
            assert post(client, "revisions", plate, values={"Pad.length": 11})["revision"] == 2
            assert not slow.done()
        finally:
            freed.set()
        assert "not the head" in slow.result()["error"]


def test_the_command_serves_until_it_is_interrupted(served):
    start = [sys.executable, "-c", "from featlog.cli import main; main()", "--db", served.location]
    options = ["serve", "--port", "0", "--read-only", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*start, *options], **pipes) as process:
        try:
            text = process.stdout.readline()
            while text and not text.rstrip().endswith("}"):
                text += process.stdout.readline()
            told = json.loads(text)
            assert told["url"] == f"http://127.0.0.1:{told['port']}/"
            with httpx.Client(base_url=told["url"], timeout=PATIENCE, trust_env=False) as client:
                assert get(client, "archive")["read_only"]
            again = CliRunner().invoke(cli, [*start[3:], "serve", "--port", str(told["port"])])
            assert (again.exit_code, "cannot listen" in again.output) == (1, True)
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=PATIENCE), process.returncode) == (("", ""), 0)
        finally:
            process.kill()


def test_a_missing_archive_is_not_served(tmp_path):
    result = CliRunner().invoke(cli, ["--db", str(tmp_path / "none.db"), "serve", "--port", "0"])
    assert (result.exit_code, "no archive" in result.output) == (1, True)
    assert list(tmp_path.iterdir()) == []

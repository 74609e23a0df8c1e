"""Requests go straight to the application here, so no name is looked up and no port is opened."""

import pytest
from fastapi.testclient import TestClient

from featlog.errors import InputError
from featlog.web.app import application
from featlog.web.guards import Access

TOKEN = "sixteen-letters-or-more"
EDIT = {"part": "block", "revision": 1, "values": {"Pad.length": 11}}


@pytest.fixture
def guarded(served):
    yield lambda **access: TestClient(
        application(served, Access(**access)), "http://127.0.0.1:8765", follow_redirects=False
    )
    assert served.part("block").revision == 1


def test_only_its_own_names_are_answered(guarded):
    client = guarded()
    for host in ("127.0.0.1:8765", "localhost", "LOCALHOST:1", "[::1]:8765"):
        assert client.get("/", headers={"host": host}).status_code == 200
    others = ("other.example", "localhost.other.example", "127.0.0.1.other.example", "192.0.2.1")
    for host in (*others, "localhost@other.example", ""):
        for path in ("/", "/api/parts", "/static/part.js", "/openapi.json"):
            assert client.get(path, headers={"host": host}).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:9999"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
    ],
    ids=str,
)
def test_another_site_cannot_use_the_api(guarded, headers):
    client = guarded()
    assert client.post("/api/revisions", json=EDIT, headers=headers).status_code == 403
    assert client.get("/api/parts", headers=headers).status_code == 403


def test_its_own_page_can_and_another_site_may_link_to_it(guarded):
    client, own = guarded(), {"origin": "http://127.0.0.1:8765", "sec-fetch-site": "same-origin"}
    assert client.post("/api/previews", json=EDIT, headers=own).status_code == 200
    page = client.get("/part?name=block", headers={"sec-fetch-site": "cross-site"})
    assert page.status_code == 200
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]


@pytest.mark.parametrize("access", [{"host": "0.0.0.0"}, {"host": ""}, {"names": ("cad.example",)}])
def test_a_server_that_others_can_reach_always_has_a_token(guarded, access):
    client = guarded(**access)
    assert client.get("/api/parts").status_code == 401
    assert client.get("/?token=", headers={"authorization": "Bearer "}).status_code == 401
    assert Access(**access).secured().token != Access(**access).secured().token


def test_the_token_comes_as_a_header_or_once_in_the_address(guarded):
    client = guarded(host="0.0.0.0", token=TOKEN, names=("cad.example",))
    for path in ("/", "/docs", "/static/part.js", f"/api/parts?token={TOKEN}x"):
        assert client.get(path).status_code == 401
    assert client.post(f"/api/revisions?token={TOKEN}", json=EDIT).status_code == 401
    assert client.get("/", headers={"authorization": f"Bearer {TOKEN[:-1]}"}).status_code == 401
    for host, status in (("cad.example", 200), ("192.0.2.1:8765", 200), ("other.example", 403)):
        headers = {"authorization": f"Bearer {TOKEN}", "host": host}
        assert client.get("/api/parts", headers=headers).status_code == status
    moved = client.get(f"/part?name=block&token={TOKEN}")
    assert (moved.status_code, moved.headers["location"]) == (303, "/part?name=block")
    assert "httponly" in moved.headers["set-cookie"].lower()
    assert client.get("/api/parts").status_code == 200


@pytest.mark.parametrize("access", [{"token": "short"}, {"names": ("https://cad.example",)}])
def test_bad_settings_are_refused(access):
    with pytest.raises(InputError):
        Access(**access)


def test_read_only_previews_but_does_not_store(guarded):
    client = guarded(read_only=True)
    assert client.post("/api/previews", json=EDIT).status_code == 200
    for more in ({}, {"branch": "side", "start_branch": True}):
        refused = client.post("/api/revisions", json=EDIT | more)
        assert (refused.status_code, "read-only" in refused.json()["error"]) == (403, True)
    assert client.get("/api/log?part=block").json()["branches"] == {"main": 1}


def test_a_long_request_is_refused_whether_or_not_it_tells_its_length(guarded):
    client = guarded(max_request=200)
    assert client.post("/api/previews", json=EDIT).status_code == 200
    assert client.post("/api/revisions", json=EDIT | {"message": "x" * 200}).status_code == 413
    assert client.post("/api/revisions", content=iter([b" " * 150] * 2)).status_code == 413


def test_only_the_viewer_s_own_files_are_served(guarded):
    client = guarded()
    assert client.get("/static/vendor/three/three.module.min.js").status_code == 200
    assert client.get("/static/%2e%2e/app.py").status_code == 404

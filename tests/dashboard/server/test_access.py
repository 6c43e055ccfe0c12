import pytest

from graphplat.dashboard.app import create_app
from graphplat.dashboard.backend import Backend
from graphplat.dashboard.server.access import TOKEN_VARIABLE, Access
from graphplat.dashboard.server.serving import listening_socket
from graphplat.errors import InputError
from graphplat.plotting.map.tiles import TileSource
from tests.cli.running import graphplat

TOKEN = "correct horse battery"
SHARED = Access(host="0.0.0.0", token=TOKEN, allowed_hosts=("Plans.Example",))


def client(access=None, database=None, **settings):
    """Requests go straight to the application, with no socket."""
    return create_app(Backend(database, **settings), access or Access()).server.test_client()


@pytest.mark.parametrize(
    ("host", "alone", "shared"),
    [
        ("127.0.0.1:8050", True, True),
        ("LOCALHOST:9000", True, True),
        ("[::1]:8050", True, True),
        ("192.0.2.7:8050", False, True),
        ("plans.example", False, True),
        ("other.example", False, False),
        ("localhost.other.example", False, False),
        ("[", False, False),
        ("", False, False),
    ],
)
def test_which_hosts_are_answered(host, alone, shared):
    assert (Access().answers_to(host), SHARED.answers_to(host)) == (alone, shared)


def test_a_foreign_host_or_origin_is_refused():
    dashboard = client()
    assert dashboard.get("/", headers={"Origin": "http://localhost"}).status_code == 200
    assert dashboard.get("/", headers={"Host": "other.example"}).status_code == 403
    for origin in ("http://other.example", "http://localhost:81", "null"):
        assert dashboard.post("/_dash-update-component", json={}, headers={"Origin": origin}).status_code == 403


def test_pages_may_load_nothing_from_outside_but_tiles_when_asked():
    assert "http" not in client().get("/").headers["Content-Security-Policy"]
    tiled = client(tiles=TileSource.named("https://tiles.invalid/{z}/{x}/{y}.png"))
    policy = tiled.get("/").headers["Content-Security-Policy"].split("; ")
    assert [rule for rule in policy if "http" in rule] == ["img-src 'self' data: blob: https://tiles.invalid"]


def test_with_a_token_every_route_asks_for_it(database):
    dashboard = client(SHARED, database)
    for path in ("/", "/map", "/status", "/_dash-layout", "/_dash-dependencies", "/tables/key/plan.csv"):
        assert dashboard.get(path).status_code == 401
    assert dashboard.post("/_dash-update-component", json={}).status_code == 401
    assert dashboard.get("/health").text == "ok\n"
    assert "not the token" in dashboard.post("/", data={"token": "wröng"}).text

    signed_in = dashboard.post("/map?network=a%26b", data={"token": TOKEN})
    assert signed_in.location == "/map?network=a%26b"
    assert "HttpOnly" in signed_in.headers["Set-Cookie"]
    assert "horse" not in signed_in.headers["Set-Cookie"]
    assert dashboard.get("/status").json == {"trouble": None}


@pytest.mark.parametrize(
    ("flags", "token", "message"),
    [
        (["--host", "0.0.0.0"], "", "needs a token"),
        (["--allow-host", "plans.example"], "", "needs a token"),
        (["--host", "0.0.0.0"], "short", "at least 16"),
        (["--tiles", "streets"], "", "--tiles takes"),
        (["--port", "70000"], "", "Cannot listen"),
    ],
)
def test_the_command_refuses_unsafe_or_unusable_settings(monkeypatch, flags, token, message):
    monkeypatch.setenv(TOKEN_VARIABLE, token)
    finished = graphplat("dashboard", "--no-browser", *flags)
    assert finished.exit_code == 2
    assert message in finished.stderr


def test_a_taken_port_is_named():
    with listening_socket("127.0.0.1", 0) as first, pytest.raises(InputError, match="another program has it"):
        listening_socket("127.0.0.1", first.getsockname()[1]).__enter__()

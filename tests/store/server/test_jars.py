"""Downloads, from a small repository on loopback."""

import hashlib
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from graphplat.errors import DatabaseError
from graphplat.store.server import jars

FILES = {"org/tiny/core/1.0/core-1.0.jar": b"core" * 9000, "org/tiny/io/1.0/io-1.0-linux.jar": b"io" * 9000}
COORDINATES = ["org.tiny:core:1.0", "org.tiny:io:1.0:linux"]


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        content = self.server.files.get(self.path[1:])
        if content is None:
            self.send_error(404)
            return
        if self.server.busy and self.server.busy.pop():
            self.send_error(429)
            return
        self.server.served.append(self.path)
        cut = self.server.cuts.pop(self.path[1:], False)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:10000] if cut else content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def tiny_manifest(tmp_path, monkeypatch):
    lines = (
        f"{name} {len(content)} {hashlib.sha256(content).hexdigest()}\n"
        for name, content in zip(COORDINATES, FILES.values(), strict=True)
    )
    (tmp_path / "jars.txt").write_text("".join(lines))
    monkeypatch.setattr(jars, "MANIFEST", tmp_path / "jars.txt")
    monkeypatch.setenv("GRAPHPLAT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def repository(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.files, server.served, server.cuts, server.busy = dict(FILES), [], {}, []
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("GRAPHPLAT_MAVEN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield server
        server.shutdown()


def contents(folder):
    return sorted(path.read_bytes() for path in folder.rglob("*.jar"))


def test_jars_are_downloaded_once_even_by_two_at_once(repository):
    with ThreadPoolExecutor(2) as pool:
        folder, _ = pool.map(lambda _: jars.verified_jars(), range(2))
    jars.verified_jars()
    assert contents(folder) == sorted(FILES.values())
    assert len(repository.served) == 2


def test_a_damaged_jar_is_fetched_again_and_a_stray_one_removed(repository):
    folder = jars.verified_jars()
    (folder / jars.manifest()[0].file_name).write_bytes(b"CORE" * 9000)
    (folder / "stray.jar").write_bytes(b"stray")
    assert contents(jars.verified_jars()) == sorted(FILES.values())
    assert len(repository.served) == 3


def test_a_cut_download_is_tried_again_and_a_killed_one_is_not_trusted(repository):
    first = next(iter(FILES))
    repository.cuts[first] = True
    left_behind = jars.jar_folder() / f"{jars.manifest()[0].file_name}.partial"
    left_behind.parent.mkdir(parents=True)
    left_behind.write_bytes(b"co")
    assert contents(jars.verified_jars()) == sorted(FILES.values())
    assert repository.served.count(f"/{first}") == 2


def test_a_busy_repository_is_asked_again(repository):
    repository.busy.append(True)
    assert contents(jars.verified_jars()) == sorted(FILES.values())


def test_a_jar_that_the_repository_lacks_is_named(repository):
    del repository.files["org/tiny/io/1.0/io-1.0-linux.jar"]
    with pytest.raises(DatabaseError, match=r"does not serve org\.tiny:io:1\.0:linux"):
        jars.verified_jars()


def test_a_jar_with_another_hash_is_never_kept(repository):
    repository.files = dict.fromkeys(FILES, b"something else")
    with pytest.raises(DatabaseError, match="SHA-256"):
        jars.verified_jars()
    assert contents(jars.jar_folder()) == []


def test_offline_it_names_the_ways_out_and_not_the_mirrors_password(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("GRAPHPLAT_MAVEN_MIRROR", f"http://me:sesame@127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(DatabaseError, match=r"GRAPHPLAT_MAVEN_MIRROR.*NEO4J_URI") as caught:
            jars.verified_jars()
    assert "sesame" not in str(caught.value)
    assert caught.value.__context__ is None


def test_a_folder_can_be_the_mirror(tmp_path, monkeypatch):
    for name, content in FILES.items():
        (tmp_path / "mirror" / name).parent.mkdir(parents=True)
        (tmp_path / "mirror" / name).write_bytes(content)
    monkeypatch.setenv("GRAPHPLAT_MAVEN_MIRROR", str(tmp_path / "mirror"))
    assert contents(jars.verified_jars()) == contents(tmp_path / "mirror") == sorted(FILES.values())

"""Someone else's server, played by the scratch one, and by sockets that misbehave."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count

import pytest

from graphplat.errors import DatabaseError
from graphplat.store.client import connection as connection_module
from graphplat.store.client.connection import Connection
from graphplat.store.deleting import delete
from tests.store.samples import census, flat, plan_for, store, store_run, visible_networks

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # the whole Bolt message


@pytest.fixture
def own_server(connection, monkeypatch, tmp_path):
    monkeypatch.setenv("NEO4J_URI", connection.address.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", connection.address.password)
    monkeypatch.setenv("GRAPHPLAT_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("GRAPHPLAT_CACHE", str(tmp_path / "cache"))
    return connection.address


@contextmanager
def answering(reply):
    """A port that gives every client this reply, or silence for None."""
    with socket.create_server(("127.0.0.1", 0)) as server:

        def answer():
            with suppress(OSError), server.accept()[0] as client:
                client.recv(4096)
                client.sendall(reply)
                client.recv(4096)

        if reply is not None:
            threading.Thread(target=answer, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"


@contextmanager
def losing_replies(address, loses):
    """The address of a relay to that server. If `loses()`, a commit gets through and its reply does not."""

    def relay(source, target, committing, from_client):
        with suppress(OSError), source:
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if from_client and data == COMMIT and loses():
                    committing.set()
                elif not from_client and committing.is_set():
                    break
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                client, committing = listener.accept()[0], threading.Event()
                server = socket.create_connection(("127.0.0.1", int(address.uri.rpartition(":")[2])))
                for way in (client, server, committing, True), (server, client, committing, False):
                    threading.Thread(target=relay, args=way, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield replace(address, uri=f"bolt://127.0.0.1:{listener.getsockname()[1]}", home=None)


def refusal():
    with pytest.raises(DatabaseError) as caught:
        Connection.open()
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_users_server_is_used_and_nothing_is_downloaded(own_server, monkeypatch, tmp_path, scheme):
    monkeypatch.setenv("NEO4J_URI", own_server.uri.replace("bolt", scheme))
    with Connection.open() as connection:
        assert connection.read("RETURN $text AS text", text="a'b") == [{"text": "a'b"}]
        assert connection.address.home is None
        assert own_server.password not in repr(connection.address)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("NEO4J_PASSWORD", "open-sesame", "check NEO4J_USERNAME and NEO4J_PASSWORD"),
        ("NEO4J_PASSWORD", "", "check NEO4J_USERNAME and NEO4J_PASSWORD"),
        ("NEO4J_USERNAME", "nobody", "refused the user 'nobody'"),
        ("NEO4J_DATABASE", "atlas", "has no database 'atlas'"),
    ],
)
def test_a_wrong_setting_is_named(own_server, monkeypatch, scheme, name, value, advice):
    monkeypatch.setenv("NEO4J_URI", own_server.uri.replace("bolt", scheme))
    monkeypatch.setenv(name, value)
    message = refusal()
    assert advice in message
    assert "open-sesame" not in message and own_server.password not in message


@pytest.mark.parametrize(
    "uri", ["bolt://me:sesame@127.0.0.1", "me:sesame@127.0.0.1", "http://127.0.0.1", "bolt://127.0.0.1?password=sesame"]
)
def test_a_malformed_uri_is_not_repeated(monkeypatch, uri):
    monkeypatch.setenv("NEO4J_URI", uri)
    assert "must look like" in refusal() and "sesame" not in refusal()


def test_a_port_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:port")
    assert "NEO4J_URI" in refusal()


def test_encryption_that_the_server_lacks_is_named(own_server, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", own_server.uri.replace("bolt", "bolt+s"))
    assert "encrypted" in refusal()


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_closed_port_is_reported(monkeypatch, scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")
        assert "No Neo4j server answers" in refusal()


@pytest.mark.parametrize(
    ("scheme", "reply", "advice"),
    [
        ("bolt", None, "No Neo4j server answers"),
        ("neo4j", None, "No Neo4j server answers"),
        ("bolt", b"HTTP/1.1 400 Bad Request\r\n\r\n", "HTTP port"),
        ("neo4j", b"HTTP/1.1 400 Bad Request\r\n\r\n", "HTTP port"),
        ("bolt", b"\0\0\0\0", "needs Neo4j 5.26"),  # no version of Bolt in common
        ("bolt", b"\0\0\4\4", "needs Neo4j 5.26"),  # Bolt 4.4
        ("neo4j", b"\0\0\4\4", "needs Neo4j 5.26"),
        ("bolt", b"SSH-2.0\r\n", "NEO4J_URI"),
    ],
)
def test_a_port_with_something_else_on_it_is_reported(monkeypatch, scheme, reply, advice):
    monkeypatch.setattr(connection_module, "_CONNECT_S", 0.2 if reply is None else 30)
    with answering(reply) as place:
        monkeypatch.setenv("NEO4J_URI", f"{scheme}://{place}")
        assert advice in refusal()


@pytest.mark.slow
def test_losing_the_reply_to_every_other_commit_changes_nothing(connection, monkeypatch):
    monkeypatch.setattr(connection_module, "_RETRY_OWN_S", 120)

    def history(through):
        old = store(through, flat(count=5))
        store_run(through, store(through, flat(), replace=True), plan_for(flat(), routed=True))
        delete(through, store(through, flat("other", old.links)))
        return visible_networks(connection), census(connection)

    expected, commits = history(connection), count()
    connection.write("MATCH (vertex) DETACH DELETE vertex")
    with losing_replies(connection.address, lambda: next(commits) % 2) as address, Connection(address) as lossy:
        assert history(lossy) == expected
    assert next(commits) > 40


def test_a_commit_that_is_never_confirmed_is_told_as_such(connection, monkeypatch):
    monkeypatch.setattr(connection_module, "_RETRY_OWN_S", 0.1)
    with (
        losing_replies(connection.address, lambda: True) as address,
        Connection(address) as lossy,
        pytest.raises(DatabaseError, match="whole or absent"),
    ):
        lossy.write("MERGE (:Mast)")
    assert census(connection) == {"Mast": 1}


def test_reading_cannot_write(connection):
    with pytest.raises(DatabaseError):
        connection.read("CREATE (:Mast)")
    assert connection.read("MATCH (mast:Mast) RETURN mast") == []


def test_a_deadlock_is_retried(connection):
    connection.write("CREATE (:Mast {id: 0, visits: 0}), (:Mast {id: 1, visits: 0})")
    both_hold_one, attempts = threading.Barrier(2), []

    def visit_both(first):
        def work(transaction):
            attempts.append(first)
            for mast in (first, 1 - first):
                transaction.run("MATCH (m:Mast {id: $id}) SET m.visits = m.visits + 1", id=mast).consume()
                if mast == first and attempts.count(first) == 1:
                    both_hold_one.wait(60)

        connection.transact(work)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(visit_both, (0, 1)))
    assert len(attempts) > 2
    assert connection.read("MATCH (m:Mast) RETURN collect(m.visits) AS visits") == [{"visits": [2, 2]}]

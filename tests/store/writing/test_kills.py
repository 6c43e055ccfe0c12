"""Real commands, killed or starved part-way. They have a server of their own, since some tests kill it."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from graphplat.store.catalogue import find_network
from graphplat.store.client.address import Address
from graphplat.store.client.connection import Connection
from graphplat.store.layout import THREADS
from graphplat.store.networks.reading import fetch_network
from graphplat.store.server import control
from graphplat.store.server.home import Home
from tests.store.samples import assert_same, census, flat, one, plan_for, store, store_run, visible_networks
from tests.store.waiting import wait_until

pytestmark = pytest.mark.slow
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="sends signals, or limits the size of files")

LARGE = 6000  # links: more batches than threads
# Run before a command, this holds it at the end of one call of a function until it reads a line.
PAUSE = """
import itertools
from graphplat.store.networks import saving
from graphplat.store.writing import drafts, erasing, liveness, sending
function, calls, liveness.RENEWAL_S = {function}, itertools.count(), 3600
def pausing(*arguments, **keywords):
    result = function(*arguments, **keywords)
    if next(calls) == {call}:
        print("paused", flush=True)
        input()
    return result
{function} = pausing
"""
HEED_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"  # a background job would not


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRAPHPLAT_HOME", str(tmp_path_factory.mktemp("kills")))
        home = Home.current()
        yield home
        control.stop(home)


@pytest.fixture(scope="module")
def large_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "large.csv"
    rows = (f"{row % 80 * 9},{row // 80 * 9},{row % 80 * 9 + 5},{row // 80 * 9 + 1}" for row in range(LARGE))
    path.write_text("\n".join(["sx,sy,rx,ry", *rows]))
    return path


@pytest.fixture
def connection(home):
    """To a database with the network `flat` and one run."""
    with Connection(Address.managed(home)) as connection:
        connection.write("MATCH (vertex) DETACH DELETE vertex")
        store_run(connection, store(connection, flat()), plan_for(flat()))
        yield connection


@contextmanager
def started(*words, first=""):
    """The command line in a process of its own, which is killed at the end of the block."""
    program = [sys.executable, "-c", f"{first}\nfrom graphplat.cli import main\nmain()", *map(str, words)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(program, text=True, **pipes) as command:
        try:
            yield command
        finally:
            command.kill()


@contextmanager
def paused(*words, function="sending.write_once", call=THREADS):
    """By default in the open transaction of a batch, when another batch has committed."""
    with started(*words, first=PAUSE.format(function=function, call=call) + HEED_CTRL_C) as command:
        assert command.stdout.readline() == "paused\n", command.stderr.read()
        yield command


def ending(command):
    errors = command.communicate("\n", timeout=300)[1]
    assert "Traceback" not in errors
    return command.returncode, " ".join(errors.split())


def finish(*words, first=""):
    with started(*words, first=first) as command:
        return ending(command)


def assert_flat_is_alone_after_the_next_command(home, before):
    assert finish("list")[0] == 0
    with Connection(Address.managed(home)) as connection:
        assert census(connection) == before
        assert_same(fetch_network(connection, find_network(connection, "flat")), flat())


@pytest.mark.parametrize("options", [["--name", "large"], ["--name", "flat", "--replace"]])
def test_killing_a_load(home, connection, large_file, options):
    before = census(connection)
    with paused("load", large_file, *options) as command:
        command.kill()
    assert visible_networks(connection) == [("flat", 12)]
    assert one(connection, "MATCH (link:Link) RETURN count(link)") == 12
    assert census(connection)["unlabelled"] > 1000
    assert_flat_is_alone_after_the_next_command(home, before)


def test_killing_an_update_leaves_the_old_revision_or_the_new(home, connection):
    before = census(connection)
    with paused("update", "flat", "--remove", "l0", call=0) as command:
        command.kill()
    assert visible_networks(connection) == [("flat", 12)]
    assert_flat_is_alone_after_the_next_command(home, before)
    with paused("update", "flat", "--remove", "l0", function="saving.keep_types", call=0) as command:
        command.kill()  # inside the transaction that publishes it
    assert_flat_is_alone_after_the_next_command(home, before)
    with paused("update", "flat", "--remove", "l0", function="drafts._erase_drafts", call=0) as command:
        command.kill()
    assert visible_networks(connection) == [("flat", 11), ("flat@1", 12)]


@linux_only
def test_an_interrupted_load_clears_up_after_itself(connection, large_file):
    before = census(connection)
    with paused("load", large_file, "--name", "flat", "--replace") as command:
        command.send_signal(signal.SIGINT)
        assert ending(command)[0] == 130
    assert census(connection) == before


@linux_only
def test_an_interrupted_query_stops_on_the_server_too(connection):
    endless = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN max(b)"
    running = f"SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = '{endless}' RETURN count(*)"
    with started("query", endless, first=HEED_CTRL_C) as command:
        wait_until(lambda: one(connection, running))
        command.send_signal(signal.SIGINT)
        assert ending(command)[0] == 130
    wait_until(lambda: not one(connection, running))


def test_killing_a_solve(home, connection):
    before = census(connection)
    with paused("schedule", "flat", "--method", "greedy", call=0) as command:
        command.kill()
    assert visible_networks(connection) == [("flat", 12)]
    assert (census(connection)["Run"], census(connection)["GraphplatDraft"]) == (1, 1)
    assert_flat_is_alone_after_the_next_command(home, before)


def test_killing_a_delete(home, connection):
    before = census(connection)
    store(connection, flat("other"))
    with paused("delete", "other", "--yes", function="erasing._erase_page", call=0) as command:
        command.kill()
    assert visible_networks(connection) == [("flat", 12)]
    assert census(connection)["unlabelled"] == 2 + flat().node_count  # its head and snapshot too, but no link
    assert_flat_is_alone_after_the_next_command(home, before)


def test_a_stalled_load_outlives_other_commands_and_its_lease(connection, large_file):
    with paused("load", large_file) as command:
        assert connection.write("MATCH (draft:GraphplatDraft) SET draft.renewed = 0 RETURN draft.key")
        assert finish("list")[0] == 0
        assert ending(command)[0] == 0
    assert visible_networks(connection) == [("flat", 12), ("large", LARGE)]


def test_killing_the_server_during_a_write(home, connection, large_file):
    before = census(connection)
    with paused("load", large_file, "--name", "flat", "--replace") as command:
        psutil.Process(control.start(home).pid).kill()
        status, message = ending(command)
    assert status == 3
    assert "stopped answering" in message
    assert_flat_is_alone_after_the_next_command(home, before)


@linux_only
def test_running_out_of_disk_during_a_write(home, connection, large_file):
    """A limit on the size of the server's files fails its writes as a full disk does, and needs no privileges."""
    before = census(connection)
    log_bytes = max(file.stat().st_size for file in home.folder.glob("data/transactions/neo4j/neostore.transaction*"))
    server = psutil.Process(control.start(home).pid)
    soft, hard = server.rlimit(psutil.RLIMIT_FSIZE)
    server.rlimit(psutil.RLIMIT_FSIZE, (log_bytes + 3_000_000, hard))
    status, message = finish("load", large_file, "--name", "flat", "--replace")
    assert status == 3
    assert "disk" in message
    server.rlimit(psutil.RLIMIT_FSIZE, (soft, hard))  # space is freed
    assert finish("db", "stop")[0] == 0
    assert_flat_is_alone_after_the_next_command(home, before)


@linux_only
def test_running_out_of_disk_during_a_backup_keeps_the_last_one(connection, tmp_path):
    path = tmp_path / "all.zip"
    path.write_text("the last backup")
    # Under the limit, Python would leave cut files in its cache of bytecode.
    limit = "import resource as r, sys; sys.dont_write_bytecode = True; r.setrlimit(r.RLIMIT_FSIZE, (1000, 1000))"
    status, message = finish("db", "backup", path, first=limit)
    assert status == 2
    assert "Cannot write" in message
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("all.zip", "the last backup")]


def test_a_backup_moves_everything_to_another_server(connection, scratch_home, tmp_path, monkeypatch):
    other = Address.managed(Home(scratch_home.resolve() / "neo4j"))
    assert finish("db", "backup", tmp_path / "all.zip")[0] == 0
    monkeypatch.setenv("NEO4J_URI", other.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", other.password)
    with Connection(other) as there:
        there.write("MATCH (vertex) DETACH DELETE vertex")
        assert [finish("db", "restore", tmp_path / "all.zip")[0] for _ in range(2)] == [0, 2]
        assert census(there) == census(connection)

"""The managed server starts once, mends itself, and stops only its own process."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest

from graphplat.errors import DatabaseError, InputError
from graphplat.store.client.address import Address
from graphplat.store.client.connection import Connection
from graphplat.store.server import config, control, jars
from graphplat.store.server.home import Home
from graphplat.store.server.process import find_process, is_alive
from tests.store.waiting import wait_until

START = [sys.executable, "-m", "graphplat", "db", "start", "--json"]


@pytest.fixture
def bystander():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        yield process
        process.kill()


@pytest.fixture
def new_home(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHPLAT_HOME", str(tmp_path / "Göteborg's data"))
    home = Home.current()
    yield home
    control.stop(home)


def kill(pid):
    process = psutil.Process(pid)
    process.kill()
    wait_until(lambda: not is_alive(process))


def test_it_listens_on_loopback_and_keeps_its_password_private(scratch_home):
    home = Home.current()
    process, password = find_process(home), home.password_file.read_text()
    listening = [found.laddr.ip for found in process.net_connections() if found.status == psutil.CONN_LISTEN]
    assert [ip.removeprefix("::ffff:") for ip in listening] == ["127.0.0.1"]
    logs = [path.read_text(errors="replace") for path in home.folder.rglob("*.log")]
    assert password not in " ".join([*process.cmdline(), *process.environ().values(), *logs])
    if os.name == "posix":
        assert home.password_file.stat().st_mode & 0o077 == home.folder.stat().st_mode & 0o077 == 0


def test_a_wrong_pid_file_never_starts_a_second_server(scratch_home, bystander):
    home = Home.current()
    server = control.start(home)
    for text in ("", "junk", "-1", "9" * 30, str(bystander.pid)):
        home.pid_file.write_text(text)
        assert control.start(home) == server
        assert int(home.pid_file.read_text()) == server.pid


def test_stop_leaves_alone_a_process_that_has_the_old_pid(scratch_home, bystander, tmp_path):
    other_server = control.start(Home.current())
    for pid in (bystander.pid, other_server.pid):
        Home(tmp_path).pid_file.write_text(str(pid))
        assert not control.stop(Home(tmp_path))
        assert is_alive(psutil.Process(pid))


def test_a_stopped_server_stays_stopped_when_asked(new_home):
    with pytest.raises(DatabaseError, match="db start"):
        Connection.open(start=False)
    assert not new_home.folder.exists()


def test_a_server_that_is_stopping_does_not_count_as_started(tmp_path):
    home, started = Home(tmp_path), "2026-01-02 03:04:05.678+0000 INFO  Started.\n"
    home.log.write_text(started)
    assert control.has_started(home)
    home.log.write_text(started + started.replace("Started.", "Stopping..."))
    assert not control.has_started(home)


def test_a_start_on_a_full_disk_is_given_up_at_once(tmp_path, bystander, monkeypatch):
    assert not Home(tmp_path).disk_is_full()
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(total=2**30, free=4096))
    with pytest.raises(DatabaseError, match="is full"):
        control._becomes_ready(Home(tmp_path), psutil.Process(bystander.pid))
    assert bystander.wait(60)


def test_a_home_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DatabaseError, match=r"file.*GRAPHPLAT_HOME"):
        control.start(Home(tmp_path / "file" / "neo4j"))


def test_memory_follows_the_machine_up_to_a_cap_or_the_setting(monkeypatch):
    monkeypatch.delenv("GRAPHPLAT_MEMORY", raising=False)
    for machine_gb, total_mb in ((0.5, 512), (4, 2048), (256, 3840)):
        monkeypatch.setattr(config, "machine_bytes", lambda size=machine_gb: int(size * 2**30))
        assert sum(config.memory()) == total_mb
    monkeypatch.setenv("GRAPHPLAT_MEMORY", "10G")
    assert config.memory() == (6144, 4096)
    for setting in ("lots", "8", "100m"):
        monkeypatch.setenv("GRAPHPLAT_MEMORY", setting)
        with pytest.raises(InputError, match="GRAPHPLAT_MEMORY"):
            config.memory()


@pytest.mark.slow
def test_two_first_uses_start_one_server_with_no_system_java(new_home):
    environment = {**os.environ, "PATH": "", "JAVA_HOME": "none", "JAVA_TOOL_OPTIONS": "-Xnonsense", "LC_ALL": "C"}
    seen = set()
    with ThreadPoolExecutor(2) as pool:
        starts = [pool.submit(subprocess.check_output, START, env=environment) for _ in range(2)]
        while not all(start.done() for start in starts):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    seen.update(process.cmdline())
            time.sleep(0.02)
    first, second = (json.loads(start.result()) for start in starts)
    assert first == second and first["running"]
    assert config.SERVER_CLASS in seen and new_home.password_file.read_text() not in " ".join(seen)
    server = psutil.Process(first["pid"])
    assert control.stop(new_home)
    assert not is_alive(server)


def cut_a_jar_in_a_copy_of_the_cache(folder, monkeypatch):
    """Neo4j cannot start without this jar. A mirror has it whole."""
    whole = jars.verified_jars()
    [jar] = [jar for jar in jars.manifest() if jar.coordinates.startswith("org.neo4j:neo4j-kernel:")]
    monkeypatch.setenv("GRAPHPLAT_CACHE", str(folder / "cache"))
    monkeypatch.setenv("GRAPHPLAT_MAVEN_MIRROR", str(folder / "mirror"))
    mirrored = folder / "mirror/org/neo4j/neo4j-kernel" / jars.NEO4J_VERSION / f"neo4j-kernel-{jars.NEO4J_VERSION}.jar"
    mirrored.parent.mkdir(parents=True)
    shutil.copy(whole / jar.file_name, mirrored)
    os.truncate(shutil.copytree(whole, jars.jar_folder()) / jar.file_name, jar.size // 2)


@pytest.mark.slow
def test_it_mends_itself_and_keeps_its_data(new_home, bystander, tmp_path, monkeypatch):
    # The command that starts it is killed, and the next one takes the server over.
    with subprocess.Popen(START) as starter:
        orphan = wait_until(lambda: find_process(new_home))
        starter.kill()
    first = control.start(new_home)
    assert first.pid == orphan.pid
    with Connection.open() as connection:
        connection.write("CREATE (:Survey {masts: 7})")

        # It is killed, which leaves a stale pid file. Its port stays, so an open connection recovers.
        kill(first.pid)
        with pytest.raises(DatabaseError, match="stopped answering"):
            connection.read("RETURN 1")
        second = control.start(new_home)
        assert second.uri == first.uri
        assert connection.read("MATCH (s:Survey) RETURN s.masts AS masts") == [{"masts": 7}]

    # Its pid and its port both go to others, its password file is lost, and a jar and the end of its log are damaged.
    kill(second.pid)
    with max(new_home.folder.glob("data/transactions/neo4j/neostore.transaction.db.*")).open("ab") as log:
        log.write(b"torn" * 1000)
    cut_a_jar_in_a_copy_of_the_cache(tmp_path, monkeypatch)
    new_home.pid_file.write_text(str(bystander.pid))
    new_home.password_file.unlink()
    with socket.create_server(("127.0.0.1", config.configured_port(new_home))), Connection.open() as connection:
        assert connection.address.uri != first.uri
        assert connection.read("MATCH (s:Survey) RETURN s.masts AS masts") == [{"masts": 7}]
    assert bystander.poll() is None


@pytest.mark.slow
def test_a_port_taken_while_it_starts_is_given_up(new_home, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        taken, free_port = squatter.getsockname()[1], control._free_port
        ports = [taken]
        monkeypatch.setattr(control, "_free_port", lambda preferred: ports.pop() if ports else free_port(preferred))
        with Connection.open() as connection:
            assert not ports and not connection.address.uri.endswith(f":{taken}")


@pytest.mark.slow
def test_an_old_version_is_refused(new_home, monkeypatch):
    java = config.java_command
    monkeypatch.setattr(config, "java_command", lambda jars: [*java(jars), "-Dinternal.neo4j.custom.version=5.9.0"])
    with pytest.raises(DatabaseError, match=r"is Neo4j 5\.9\.0, and graphplat needs Neo4j 5\.26"):
        Connection(Address.managed(new_home))

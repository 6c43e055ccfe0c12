"""Failures and races, placed between any two transactions on a real server."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Barrier, Event, current_thread, main_thread

import pytest

from graphplat.errors import DatabaseError, InputError
from graphplat.store import catalogue
from graphplat.store.catalogue import GoneError
from graphplat.store.client.connection import Connection
from graphplat.store.deleting import delete
from graphplat.store.networks import reading
from graphplat.store.networks.renewing import discard_edits
from graphplat.store.networks.saving import SupersededError
from graphplat.store.runs.reading import read_plan
from graphplat.store.schema import prepare
from graphplat.store.writing import batches, drafts, liveness, sending
from tests.store.samples import census, flat, one, plan_for, store, store_run, visible_networks
from tests.store.waiting import wait_until

BLOCKED = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)"


class Meddled(Connection):
    """A connection to the same server, on which `meddle(transact)` runs each transaction that writes."""

    def __init__(self, connection, meddle):
        vars(self).update(vars(connection), meddle=meddle)

    def transact(self, work, *, write=True):
        def transact():
            return Connection.transact(self, work, write=write)

        return self.meddle(transact) if write else transact()


def before_write(connection, number, event):
    """`event` happens once, after so many transactions. A first write of a draft begins it, and a second is a batch."""
    writes = count()

    def meddle(transact):
        if next(writes) == number:
            event()
        return transact()

    return Meddled(connection, meddle)


def cut_off_after(connection, number):
    """As a kill does, this also keeps the writer from clearing up."""
    writes = count()

    def meddle(transact):
        if next(writes) >= number:
            raise DatabaseError("cut off")
        return transact()

    return Meddled(connection, meddle)


@pytest.fixture
def stored(connection):
    info = store(connection, flat())
    store_run(connection, info, plan_for(flat()))
    return info


CHANGES = {
    "load": lambda connection, info: store(connection, flat("new", 5)),
    "replace": lambda connection, info: store(connection, flat(count=5), replace=True),
    "solve": lambda connection, info: store_run(connection, info, plan_for(flat(), routed=True)),
    "renew": discard_edits,
    "delete": lambda connection, info: delete(connection, info),
}


def contents(connection):
    """With the labels, so that a stray Link or Slot counts too."""
    labelled = {name: number for name, number in census(connection).items() if name in ("Link", "Node", "Slot", "Run")}
    return visible_networks(connection), labelled


@pytest.mark.parametrize(
    "change",
    ["load", *(pytest.param(name, marks=pytest.mark.slow) for name in ("replace", "solve", "renew", "delete"))],
)
def test_a_cut_after_any_transaction_leaves_the_old_state_or_the_new(connection, change, caplog):
    def start_again():
        connection.write("MATCH (vertex) DETACH DELETE vertex")
        info = store(connection, flat())
        store_run(connection, info, plan_for(flat()))
        return info

    info = start_again()
    old = contents(connection), census(connection)
    CHANGES[change](connection, info)
    new = contents(connection), census(connection)
    left_some = False
    for writes in count():
        info = start_again()
        caplog.clear()
        try:
            CHANGES[change](cut_off_after(connection, writes), info)
            expected = new
        except DatabaseError:
            expected = old
        assert contents(connection) == expected[0]
        left_some |= census(connection) != expected[1]
        prepare(connection)
        assert census(connection) == expected[1]
        if expected is new and "cut off" not in caplog.text:
            break
    assert left_some


def test_a_transaction_that_is_run_again_after_it_committed_adds_nothing(connection, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SIZE", 60)

    def twice(transact):
        transact()
        return transact()

    def history(through):
        store(through, flat(count=5))
        info = store(through, flat(), replace=True)
        store_run(through, info, plan_for(flat(), routed=True))
        full = census(connection)
        assert delete(through, catalogue.find_network(connection, "flat")) == 1
        return full, census(connection)

    assert history(Meddled(connection, twice)) == history(connection)


def test_a_retry_that_overtakes_its_first_try_adds_nothing(connection, monkeypatch):
    info = store(connection, flat())
    once = census(connection)
    delete(connection, info)
    write_once, retries = sending.write_once, []

    def overtaken(*arguments):
        write_once(*arguments)
        retries.append(pool.submit(connection.transact, lambda tx: write_once(*arguments[:-1], tx)))
        wait_until(lambda: one(connection, BLOCKED))

    def and_its_retry(transact):
        result = transact()
        [retry.result() for retry in retries]
        return result

    monkeypatch.setattr(sending, "write_once", overtaken)
    with ThreadPoolExecutor(1) as pool:
        store(Meddled(connection, and_its_retry), flat())
    assert retries
    assert census(connection) == once


def test_a_writer_that_fails_clears_up_after_itself(connection):
    def interrupt():
        raise KeyboardInterrupt

    prepare(connection, writing=True)
    with pytest.raises(KeyboardInterrupt):
        store(before_write(connection, 2, interrupt), flat())
    assert census(connection) == {}


def test_an_interrupt_during_the_last_commit_erases_nothing(connection):
    def interrupted_as_it_commits(work):
        def slowly(tx):
            work(tx)
            written.set()
            wait_until(lambda: one(connection, BLOCKED))

        commits.append(pool.submit(connection.transact, slowly))
        assert written.wait(120)
        raise KeyboardInterrupt

    class Interrupted(Meddled):
        def transact(self, work, *, write=True):
            if getattr(work, "__name__", "") == "publish":
                interrupted_as_it_commits(work)
            return connection.transact(work, write=write)

    written, commits = Event(), []
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        store(Interrupted(connection, None), flat())
    commits[0].result()
    assert visible_networks(connection) == [("flat", 12)]


def move_drafts_elsewhere(connection, silent_s):
    text = "MATCH (draft:GraphplatDraft) SET draft.machine = 'far', draft.renewed = timestamp() - 1000 * $silent_s"
    connection.write(text, silent_s=silent_s)


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_live_writer_keeps_its_draft(connection, stored, elsewhere):
    def sweep():
        if elsewhere:
            move_drafts_elsewhere(connection, liveness.LEASE_S / 2)
        prepare(connection)

    store(before_write(connection, 2, sweep), flat("new", 5))
    assert visible_networks(connection) == [("flat", 12), ("new", 5)]


@pytest.mark.parametrize("writes", [1, 2])
def test_a_writer_whose_lease_ran_out_can_neither_write_nor_publish(connection, stored, writes):
    def sweep():
        move_drafts_elsewhere(connection, liveness.LEASE_S + 1)
        prepare(connection)

    before = census(connection)
    with pytest.raises(GoneError, match="another command cleared it"):
        store(before_write(connection, writes, sweep), flat("new"))
    assert census(connection) == before


def test_a_slow_writer_renews_its_lease(connection, stored, monkeypatch):
    def sweep_once_renewed():
        move_drafts_elsewhere(connection, liveness.LEASE_S + 1)
        stale = "MATCH (draft:GraphplatDraft) RETURN timestamp() - draft.renewed > 60000"
        wait_until(lambda: not one(connection, stale))
        prepare(connection)

    monkeypatch.setattr(liveness, "RENEWAL_S", 0.2)
    assert store(before_write(connection, 2, sweep_once_renewed), flat("new")).links == 12


def test_a_reused_pid_keeps_a_draft_only_for_its_lease():
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as other:
        draft = {**liveness.this_process(), "pid": other.pid, "started": 0.0, "writer": "w"}
        assert liveness.is_alive({**draft, "silent_s": 1})
        assert not liveness.is_alive({**draft, "silent_s": liveness.LEASE_S + 1})


@pytest.mark.parametrize("replace", [False, True])
def test_of_two_writes_to_one_place_the_later_is_refused_and_leaves_nothing(connection, stored, replace):
    name, both_written = "flat" if replace else "new", Barrier(2, timeout=60)
    with ThreadPoolExecutor(2) as pool:
        loads = {
            links: pool.submit(store, before_write(connection, 2, both_written.wait), flat(name, links), replace)
            for links in (5, 9)
        }
    refusals = [type(load.exception()) for load in loads.values() if load.exception()]
    assert refusals == [SupersededError if replace else InputError]
    [links] = [links for links, load in loads.items() if not load.exception()]
    assert dict(visible_networks(connection)) == {"flat@1" if replace else "flat": 12, name: links}
    assert census(connection)["Link"] == 12 + links and "unlabelled" not in census(connection)


@pytest.mark.parametrize("writes", [0, 1, 2])
def test_a_solve_whose_network_goes_meanwhile_fails_cleanly(connection, stored, writes):
    with pytest.raises(GoneError, match="'flat' was replaced or deleted"):
        store_run(before_write(connection, writes, lambda: delete(connection, stored)), stored, plan_for(flat()))
    assert census(connection) == {}


def test_a_solve_stays_with_its_revision_when_another_follows_meanwhile(connection, stored):
    racing = before_write(connection, 2, lambda: CHANGES["replace"](connection, stored))
    assert store_run(racing, stored, plan_for(flat())).network == "flat@1"
    assert visible_networks(connection) == [("flat", 5), ("flat@1", 12)]


def test_a_revision_is_not_written_anew_without_a_run_that_came_meanwhile(connection, stored):
    with pytest.raises(GoneError, match="kept changing"):
        discard_edits(before_write(connection, 2, lambda: CHANGES["solve"](connection, stored)), stored)
    assert len(catalogue.list_runs(connection)) == 2


@pytest.mark.parametrize("fetch", ["network", "edges", "plan"])
def test_a_reader_that_races_a_delete_never_gets_a_part(connection, stored, fetch):
    [run] = catalogue.list_runs(connection)
    reads = count()

    class Racing(Meddled):
        def read(self, text, /, **parameters):
            if next(reads) == 1:
                delete(connection, stored)
            return super().read(text, **parameters)

    racing = Racing(connection, None)
    with pytest.raises(GoneError):
        read_plan(racing, run, flat()) if fetch == "plan" else getattr(reading, f"fetch_{fetch}")(racing, stored)


def test_a_writer_ends_only_after_its_last_renewal(connection, monkeypatch):
    monkeypatch.setattr(liveness, "RENEWAL_S", 0.01)
    begun, ended = Event(), Event()

    def renew_slowly(transact):
        if current_thread() is main_thread():
            return transact()
        monkeypatch.setattr(liveness, "RENEWAL_S", 600)
        begun.set()
        ended.wait(0.3)
        try:
            return transact()
        finally:
            ended.set()

    with drafts.writing(Meddled(connection, renew_slowly)):
        assert begun.wait(60)
    assert ended.is_set()

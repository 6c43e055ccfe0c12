import math
import signal
import threading

import pandas as pd
import pytest

import graphplat
from graphplat import progress
from graphplat.errors import InputError, NoPlanError, StoppedError
from tests.networks import links_at, scattered
from tests.simulation.checks import conserving, line, requests, simulate

UNTIMED = {"seconds": 0, "set_up_seconds": 0}


def same(one, other):
    tables = zip(one.tables().values(), other.tables().values(), strict=True)
    return one.summary() | UNTIMED == other.summary() | UNTIMED and all(a.equals(b) for a, b in tables)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"policy": "longest-queue"},
        {"fading": "rayleigh", "shadowing_db": 4},
        {"min_power_dbm": 0, "max_power_dbm": 20},
    ],
)
def test_a_seed_repeats_exactly(keywords):
    first, again, other = (simulate(scattered(30), scale=0.6, slots=80, seed=seed, **keywords) for seed in (3, 3, 4))
    assert same(first, again)
    assert not first.links.equals(other.links)


def test_policies_meet_the_same_arrivals():
    found = [simulate(scattered(6), policy=name, slots=100) for name in ("max-weight", "longest-queue")]
    assert found[0].links["arrived"].equals(found[1].links["arrived"])


@pytest.mark.parametrize("find_capacity", [False, True])
def test_ctrl_c_keeps_what_was_simulated(find_capacity, usual_ctrl_c):
    slots = iter(range(1, 10**6))

    def interrupting(_):
        if next(slots) == 700:
            signal.raise_signal(signal.SIGINT)
        return ["l0"]

    found = simulate(line(1), policy=interrupting, slots=10**6, find_capacity=find_capacity)
    assert (found.slots, found.interrupted, found.settings["stopped_by"]) == (700, True, "interrupt")


def test_a_stop_event_and_a_time_limit_end_it():
    stop = threading.Event()
    stop.set()
    assert simulate(line(1), slots=10**8, stop=stop).interrupted
    timed = simulate(line(1), slots=10**8, time_limit=0)
    assert (timed.slots, timed.interrupted, timed.settings["stopped_by"]) == (1, False, "time limit")


def test_ctrl_c_ends_a_set_up_that_looks_at_every_pair(usual_ctrl_c):
    class Interrupter(progress.Listener):
        def begin(self, stage):
            stages.append(stage)
            if stage.title == "Finding conflicts":
                signal.raise_signal(signal.SIGINT)

    stages, dishes = [], {"frequency_mhz": 28_000, "pattern": "dish", "diameter_m": 0.3}
    with progress.listening(Interrupter()), pytest.raises(StoppedError, match="during the set-up"):
        simulate(graphplat.generate(n=1500, **dishes), skip_infeasible=True, time_limit=2)
    assert "Setting up the queues" in [stage.title for stage in stages]
    assert (stages[-1].total, stages[-1].done) == (1500, 0)


def test_the_set_up_is_timed_apart():
    found = simulate(line(2), slots=500)
    assert 0 < found.set_up_seconds < found.seconds


def test_progress_counts_the_slots():
    class Recorder(progress.Listener):
        def end(self, stage):
            ended.append((stage.done, stage.total))

    ended = []
    with progress.listening(Recorder()):
        found = simulate(line(1), scale=0.5, slots=4321)
    assert ended[-1] == (4321, 4321)
    assert 500 <= len(found.history) <= 1000


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"scale": -1}, "--scale must be"),
        ({"scale": math.nan}, "--scale must be"),
        ({"scale": 1e300}, "too many to count"),
        ({"slots": 0}, "--slots must be"),
        ({"slots": 10**12}, "--slots must be"),
        ({"slots": 2.5}, "--slots must be"),
        ({"policy": "maxweight"}, "Did you mean max-weight"),
        ({"policy": "longest-queue", "method": "graph"}, "--method is for --policy max-weight"),
        ({"scale": 1, "find_capacity": True}, "takes no --scale"),
        ({"requests": requests(("n0", "n0", 1))}, "the source too"),
        ({"iterations": 10**9}, "--iterations counts for each slot"),
        ({"start": "schedule-3fa9c2"}, "--start is for a solve"),
        ({"slot": 5}, "Did you mean slots"),
    ],
)
def test_bad_options_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        simulate(line(2), **keywords)


def test_what_can_never_be_served_is_refused_or_skipped():
    with pytest.raises(NoPlanError, match="n2 → n0"):
        simulate(line(2), requests=requests(("n2", "n0", 1)))
    network = links_at((0, 0, 1, 0), (50, 0, 9000, 0), noise_dbm=-90, max_power_dbm=0)
    with pytest.raises(NoPlanError, match="--skip-infeasible"):
        simulate(network)
    found = simulate(network, skip_infeasible=True, scale=0.5, slots=1000)
    assert (found.stable, found.links["arrived"][1]) == (True, 0)


def test_no_packet_enters_a_dead_end():
    network = links_at((0, 0, 10, 0), (0, 0, 0, 10))
    found = simulate(network, requests=requests(("n0", "n1", 2)), slots=200)
    assert found.links["delivered"].tolist() == [found.delivered, 0]


def test_a_sweep_gives_what_single_runs_do(tmp_path):
    network, path = line(3), tmp_path / "requests.csv"
    requests(("n0", "n3", 1)).to_csv(path, index=False)
    shared = {"requests": path, "slots": 200}
    policies = ["max-weight", "longest-queue", lambda queues: [max(queues, key=queues.get)]]
    found = graphplat.sweep(network, policy=policies, method=["sinr", "greedy"], scale=[0.1, 0.9], workers=1, **shared)
    cases = [("max-weight", "sinr"), ("max-weight", "greedy"), ("longest-queue", None), (policies[2], None)]
    alone = [simulate(network, policy=a, method=b, scale=scale, **shared) for a, b in cases for scale in (0.1, 0.9)]
    assert all(same(conserving(one), other) for one, other in zip(found, alone, strict=True))


@pytest.mark.slow
def test_a_sweep_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster:
        found = graphplat.sweep(line(2), scale=pd.Series([0.2, 0.7]), slots=2000, scheduler=cluster.scheduler_address)
    assert [conserving(one).stable for one in found] == [True, False]

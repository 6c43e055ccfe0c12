import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from graphplat import progress
from graphplat.errors import GraphplatError, InputError, NoPlanError
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.audit.verdict import AuditError
from graphplat.model.plan import PLAN_COLUMNS, Bound, describe
from graphplat.model.rates import SHANNON
from graphplat.problems.solve import solve
from tests.networks import links_at, mesh, scattered

QUICK = SolveOptions(iterations=5)


def test_the_same_seed_and_iterations_give_the_same_plan():
    network = scattered(80, side_m=120)
    first, again, other = (solve(network, "select", SolveOptions(iterations=25, seed=seed)) for seed in (1, 1, 2))
    assert_frame_equal(first.transmissions, again.transmissions)
    assert first.bound == again.bound
    assert other.settings["seed"] == 2
    assert tuple(first.transmissions.columns) == (*PLAN_COLUMNS, "sender", "receiver")


def test_the_search_stops_at_the_bound():
    star = links_at(*[(0, 0, 10 * np.cos(turn), 10 * np.sin(turn)) for turn in range(5)])
    plan = solve(star, "schedule", SolveOptions(time_limit=1e6))
    assert describe(plan.goal, plan.objective, plan.bound) == "5 slots, optimal"
    assert plan.settings["stopped_by"] == "bound"


def test_ctrl_c_keeps_the_best_plan_so_far(usual_ctrl_c):
    class Interrupter(progress.Listener):
        def begin(self, stage):
            if stage.title == "Searching":
                signal.raise_signal(signal.SIGINT)

    with progress.listening(Interrupter()):
        plan = solve(scattered(150, side_m=120), "select", SolveOptions(time_limit=1e6))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert plan.settings["stopped_by"] == "interrupt"
    assert 0 < plan.objective < plan.bound


@pytest.mark.parametrize("problem", ["select", "schedule", "fractional"])
def test_a_solve_that_is_stopped_at_once_still_gives_a_plan(problem):
    stop = threading.Event()
    stop.set()
    plan = solve(scattered(30), problem, SolveOptions(), stop=stop)
    assert plan.objective > 0
    assert problem == "select" or plan.transmissions["link"].nunique() == 30


@pytest.mark.parametrize("method", METHOD_POWERS)
def test_every_method_keeps_the_margin_and_the_power_limits(method):
    network = scattered(40, noise_dbm=-80, min_power_dbm=-10, max_power_dbm=20, margin_db=3)
    plan = solve(network, "select", replace(QUICK, method=method, power=None))
    assert plan.transmissions["sinr_db"].min() >= 3 - 1e-6
    assert plan.transmissions["power_dbm"].between(-10, 20).all()


def test_a_link_that_cannot_close_is_named_with_its_shortfall():
    # At 1 km the path loses 40 + 84 dB, so 20 dBm arrives 14 dB under the noise.
    network = links_at((0, 0, 1000, 0), (0, 50, 10, 50), noise_dbm=-90, max_power_dbm=20)
    with pytest.raises(NoPlanError, match=r"l0 \(14 dB short.*--skip-infeasible"):
        solve(network, "schedule", QUICK)
    plan = solve(network, "schedule", replace(QUICK, skip_infeasible=True))
    assert (plan.skipped_links, list(plan.transmissions["link"])) == (("l0",), ["l1"])


def test_a_link_whose_ends_share_no_channel_is_named():
    network = replace(links_at((0, 0, 1, 0), (0, 50, 1, 50)), own_channels=((1,), (6,), (6, 11), (11,)))
    with pytest.raises(NoPlanError, match=r"l0 \(its ends share no channel"):
        solve(network, "select", QUICK)
    assert list(solve(network, "select", replace(QUICK, skip_infeasible=True)).transmissions["channel"]) == [11]


def test_noise_without_a_power_limit_raises_the_powers_and_warns(caplog):
    plan = solve(links_at((0, 0, 1e5, 0), noise_dbm=-90), "select", QUICK)
    assert plan.transmissions["power_dbm"].item() == pytest.approx(-90 + 40 + 140 + 3.01, abs=0.01)
    assert "beyond common radios" in caplog.text


def test_a_users_gamma_that_fails_gives_the_audit_and_no_plan():
    with pytest.raises(AuditError) as failure:
        solve(scattered(40), "schedule", SolveOptions(method="graph", gamma=0.01, iterations=1))
    assert {fault.kind for fault in failure.value.audit.faults} == {"below_threshold"}


def test_antennas_are_numbered_from_one_at_each_node():
    plan = solve(mesh(3, 2, channels=6, antennas=4), "schedule", QUICK)
    assert plan.objective == 1
    assert sorted([*plan.transmissions["sender_antenna"], *plan.transmissions["receiver_antenna"]]) == sorted(
        [1, 2, 3, 4] * 3
    )


def test_a_schedule_ignores_the_networks_rates():
    assert set(solve(scattered(5, rates=SHANNON), "schedule", QUICK).transmissions["rate"]) == {1}


def test_a_goal_of_another_problem_is_refused():
    with pytest.raises(InputError, match="slots or completion"):
        solve(scattered(3), "schedule", QUICK, goal="fair")


@pytest.mark.parametrize(
    ("problem", "bound", "value"), [("select", "weight_bound", 1.5), ("schedule", "slots_bound", 2)]
)
def test_a_bound_on_the_wrong_side_of_its_plan_stops_the_solve(monkeypatch, problem, bound, value):
    monkeypatch.setattr(f"graphplat.problems.{problem}.{bound}", lambda *_, **__: Bound(value, "planted"))
    with pytest.raises(GraphplatError, match=r"beats its bound.*planted.*defect"):
        solve(links_at((0, 0, 1, 0), (0, 500, 1, 500)), problem, QUICK)


def test_a_plan_that_fails_its_audit_is_never_returned(monkeypatch):
    def at_one_milliwatt(candidates, slots, **_):
        return [replace(slot, power_mw=np.ones(len(slot.members))) for slot in slots]

    monkeypatch.setattr("graphplat.problems.solve.polished", at_one_milliwatt)
    with pytest.raises(AuditError, match="defect"):
        solve(links_at((0, 0, 100, 0), noise_dbm=-80, max_power_dbm=20), "select", QUICK)

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat import AuditError, InputError
from graphplat.model.rates import SHANNON
from tests import brute_force
from tests.networks import links_at, scattered
from tests.simulation.checks import line
from tests.true_gains import true_gains

LIMITS = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20}
REQUESTS = pd.DataFrame({"source": ["n0", "n0"], "target": ["n2", "n1"], "weight": [3.0, 1.0], "demand": [1.0, 2.0]})


def heaviest_first(weights, network):
    chosen = []
    for link in sorted(weights, key=weights.get, reverse=True):
        if weights[link] > 0 and graphplat.can_share(network, [*chosen, link]):
            chosen.append(link)
    return chosen


def heaviest_alone(weights):
    yield max(weights, key=weights.get)


def test_a_function_solves_every_problem_as_it_says():
    network = scattered(5, side_m=40, **LIMITS)
    weight, solved = np.sort(network.weight)[::-1], {"method": heaviest_alone, "iterations": 30}
    plans = [
        (graphplat.select(network, **solved), weight[0]),
        (graphplat.schedule(network, **solved), 5),
        (graphplat.schedule(network, objective="completion", **solved), weight @ np.arange(1, 6)),
        (graphplat.fractional(network, **solved), network.demand.sum()),
        (graphplat.route(line(2), REQUESTS, objective="fair", **solved), 1 / 4),
    ]
    for plan, objective in plans:
        assert (plan.method, plan.feasible, plan.objective) == ("heaviest_alone", True, pytest.approx(objective))
    assert plans[0][0].bound >= brute_force.select(network) * (1 - 1e-9) > weight[0]


@pytest.mark.parametrize("radio", [{}, LIMITS, {"rates": SHANNON, **LIMITS}, {"rates": "continuous", **LIMITS}])
def test_a_second_argument_is_the_network(radio):
    network = graphplat.read_network(scattered(7, side_m=40), **radio)
    for solve in (graphplat.select, graphplat.fractional):
        plan = solve(network, method=heaviest_first, iterations=5)
        assert graphplat.audit(network, plan).feasible
        assert plan.transmissions.groupby("slot").size().max() > 1


def test_can_share_and_the_gains_agree_with_the_definition():
    network, rng = scattered(8, side_m=30, **LIMITS), np.random.default_rng(0)
    sets = [np.flatnonzero(rng.random(8) < 0.45) for _ in range(30)]
    truth = [len(links) == 0 or brute_force.can_share(network, links, network.beta[links]) for links in sets]
    assert [graphplat.can_share(network, network.link_ids[links]) for links in sets] == truth
    assert 5 < sum(truth) < 25
    assert graphplat.gain_matrix(network) == pytest.approx(true_gains(network)[0].T, rel=1e-9, abs=0)
    assert not graphplat.can_share(links_at((0, 0, 1, 0), (0, 0, -1, 0), beta=0.1), ["l0", "l1"])  # one antenna
    assert not graphplat.can_share(links_at((0, 0, 9000, 0), **LIMITS), ["l0"])


def test_a_functions_own_powers_keep_their_ratios():
    network = links_at((0, 0, 1, 0), (50, 0, 51, 0))
    chosen = [{"link": "l0", "power_dbm": 0}, {"link": "l1", "power_dbm": 7}]
    plan = graphplat.select(network, method=lambda _: chosen, iterations=0)
    assert (np.diff(plan.transmissions["power_dbm"]), plan.settings["power"]) == (pytest.approx([7]), "own")


@pytest.mark.parametrize(
    ("function", "kind", "message"),
    [
        (lambda weights: 1 / 0, InputError, r"<lambda> raised ZeroDivisionError.*test_own\.py, line \d+"),
        (lambda weights, network, more: [], InputError, "raised TypeError"),
        (lambda weights: None, InputError, "must return a list of links, not None"),
        (lambda weights: weights, InputError, "must return a list"),
        (lambda weights: [0, 1], InputError, "no link '0'"),
        (lambda weights: [], InputError, "chose none of the links"),
        (lambda weights: ["l0"], InputError, "chose none of the links whose weight is above 0: l1"),
        (lambda weights: list(weights), AuditError, "cannot share a slot.*link l0"),
        (lambda weights: [{"link": "l0", "channel": one} for one in (1, 2)], InputError, "on several channels"),
    ],
)
def test_a_function_that_goes_wrong_gets_a_clear_error(function, kind, message):
    with pytest.raises(kind, match=message):
        graphplat.schedule(line(2, channels=2), method=function, iterations=0)


@pytest.mark.parametrize(
    ("problem", "objective"),
    [("select", None), ("schedule", None), ("schedule", "completion"), ("fractional", None)]
    + [("route", objective) for objective in ("total", "fair", "proportional")],
)
def test_an_imported_plan_has_the_objective_and_the_bound_of_the_solve_that_made_it(problem, objective):
    network = (
        line(3, rates=SHANNON, **LIMITS) if problem == "route" else scattered(6, side_m=30, rates=SHANNON, **LIMITS)
    )
    asked = {"requests": REQUESTS} if problem == "route" else {}
    asked |= {"objective": objective} if objective else {}
    plan = getattr(graphplat, problem)(network, iterations=50, **asked)
    table = plan.transmissions[["slot", "duration", "link", "power_dbm"]].assign(slot=lambda rows: 10 * rows["slot"])
    asked |= {} if plan.flows is None else {"flows": plan.flows}
    found = graphplat.import_plan(network, table[::-1], problem, iterations=50, **asked)
    assert (found.method, found.goal, found.optimal) == ("imported", plan.goal, plan.optimal)
    assert (found.objective, found.bound) == pytest.approx((plan.objective, plan.bound))
    assert found.transmissions["slot"].tolist() == plan.transmissions["slot"].tolist()
    assert graphplat.import_plan(network, plan, iterations=0).objective == pytest.approx(plan.objective)


def test_a_poor_plan_is_imported_as_it_is():
    network = replace(links_at((0, 0, 1, 0), (900, 0, 901, 0)), name="two")
    table = pd.DataFrame({"slot": [0, 1], "link": ["l0", "l1"], "power_dbm": [3.0, -4.0]})
    plan = graphplat.import_plan(network, table, "schedule", method="by hand", iterations=0)
    assert (plan.method, plan.objective, plan.bound, plan.optimal) == ("by hand", 2, 1, False)
    assert plan.transmissions["power_dbm"].tolist() == [3, -4]


@pytest.mark.parametrize("rates", ["continuous", lambda sinr: np.log2(1 + sinr)])
def test_an_imported_plan_earns_what_its_powers_deliver(rates):
    table = pd.DataFrame({"slot": 1, "link": ["l0"], "power_dbm": [0.0]})
    plan = graphplat.import_plan(links_at((0, 0, 1, 0)), table, "select", rates=rates, iterations=0, **LIMITS)
    assert plan.objective == pytest.approx(math.log2(1 + 10**5.2))
    assert plan.bound >= math.log2(1 + 10**7.2) * (1 - 1e-9)


@pytest.mark.parametrize(
    ("slots", "keywords", "kind", "message"),
    [
        ([1, 1], {"problem": "schedule"}, AuditError, "is not imported"),
        ([1, 2], {"problem": "select"}, AuditError, "is not imported"),
        ([1, 2], {}, InputError, "needs --problem"),
        ([1, 2], {"problem": "assign"}, InputError, "audit --plan"),
        ([1, 2], {"problem": "route", "requests": REQUESTS}, InputError, "--flows"),
        ([1, 2], {"problem": "schedule", "method": ""}, InputError, "--method takes a name"),
    ],
)
def test_what_cannot_be_imported_is_refused(slots, keywords, kind, message):
    with pytest.raises(kind, match=message):
        graphplat.import_plan(line(2), pd.DataFrame({"slot": slots, "link": ["l0", "l1"], "power_dbm": 0}), **keywords)


@pytest.mark.slow
def test_a_function_serves_a_batch_and_an_experiment_whose_file_it_does_not_trust(tmp_path):
    def greedy(weights):
        return [pick(weights, key=weights.get)]

    shape, found = {"n": 8, "lmax": 10, "instances": 1, "workers": 1, "out": tmp_path / "rows.csv"}, []
    for pick in (max, min):  # noqa: B007 (the function reads it)
        found += (
            graphplat.experiment(methods=["greedy", greedy], **shape)
            .query("method == 'greedy (own)'")["objective"]
            .tolist()
        )
    weight = graphplat.generate(n=8, lmax=10).weight
    assert found == pytest.approx([weight.max(), weight.min()])
    assert pd.read_csv(shape["out"])["method"].tolist() == ["greedy", "greedy (own)"]
    plans = graphplat.solve_batch(
        [line(2), line(3)], problem="schedule", method=greedy, iterations=0, workers=1, keep_errors=True
    )
    assert all("greedy chose none" in str(plan) for plan in plans)
    assert graphplat.solve_batch([line(3)], method=heaviest_first, iterations=0, workers=1)[0].objective == 2

from dataclasses import replace

import pandas as pd
import pytest

import graphplat
from graphplat.api.repeating import keywords_of
from graphplat.errors import InputError
from tests.networks import links_at, scattered
from tests.simulation.checks import line, requests

LIMITS = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20}


def test_a_start_keeps_the_noise_and_the_power_limits():
    network = scattered(8)
    first = graphplat.schedule(network, objective="completion", power="uniform", seed=5, iterations=2, **LIMITS)
    second = graphplat.schedule(network, start=first, margin_db=3)
    assert second.radio == first.radio.changed(margin_db=3)
    assert second.transmissions["power_dbm"].between(-10, 20).all()
    assert [second.goal, *map(second.settings.get, ("power", "seed", "iterations"))] == ["completion", "uniform", 5, 2]
    third = graphplat.schedule(network, start=second, noise_dbm="none", objective="slots", time_limit=0, beta_db=3)
    assert (third.radio.noise_dbm, third.radio.margin_db, third.goal) == (None, 3, "slots")
    assert (third.settings["iterations"], third.radio.beta) == (None, pytest.approx(2, rel=0.01))


def test_a_start_brings_its_requests_and_what_it_skipped():
    network = links_at((0, 0, 10, 0), (10, 0, 20, 0), (50, 0, 9000, 0), noise_dbm=-90, max_power_dbm=0)
    first = graphplat.route(network, requests(("n0", "n2", 2)), objective="fair", skip_infeasible=True, iterations=2)
    again = graphplat.route(network, start=first)
    assert (again.goal, again.objective, again.skipped_links) == ("fair", pytest.approx(0.25), ("l2",))


def test_a_start_leaves_behind_what_does_not_apply():
    network = scattered(8)
    first = graphplat.select(network, method="graph", gamma=30, tau=0.8, rates="802.11n", iterations=0, **LIMITS)
    second = graphplat.schedule(network, start=first)
    assert (second.method, second.settings["power"], second.radio.rates) == ("sinr", "control", None)
    assert second.radio.noise_dbm == -92


def test_what_the_network_now_states_wins_unless_the_run_said_otherwise():
    first = graphplat.schedule(scattered(8, noise_dbm=-90, max_power_dbm=20), margin_db=2, iterations=0)
    radio = graphplat.schedule(scattered(8, noise_dbm=-85, margin_db=1), start=first).radio
    assert (radio.noise_dbm, radio.max_power_dbm, radio.margin_db) == (-85, 20, 2)


@pytest.mark.parametrize("keywords", [{"power": "uniform", "seed": 3, **LIMITS}, {"method": "graph", "gamma": 30}])
def test_the_keywords_of_a_plan_repeat_it(keywords):
    first = graphplat.schedule(scattered(12), iterations=3, objective="completion", **keywords)
    pd.testing.assert_frame_equal(
        graphplat.schedule(scattered(12), **keywords_of(first)).transmissions, first.transmissions
    )


def test_a_run_without_a_record_is_repeated_from_its_settings():
    first = graphplat.schedule(scattered(8), iterations=3, seed=2, power="uniform")
    older = replace(first, settings={name: value for name, value in first.settings.items() if name != "given"})
    assert keywords_of(older) == keywords_of(first)


@pytest.mark.parametrize(
    "keywords", [{"scale": 0.2, "fading": "rayleigh", "policy": "longest-queue"}, {"find_capacity": True}]
)
def test_the_keywords_of_a_simulation_repeat_it(keywords):
    first = graphplat.simulate(line(2), requests=requests(("n0", "n2", 2)), slots=150, seed=4, **LIMITS, **keywords)
    again = graphplat.simulate(line(2), **keywords_of(first))
    assert (again.radio, again.arrived, again.failed) == (first.radio, first.arrived, first.failed)
    pd.testing.assert_frame_equal(again.history, first.history)


def test_a_function_cannot_be_repeated():
    with pytest.raises(InputError, match="not stored"):
        keywords_of(graphplat.simulate(line(1), policy=lambda _: [], slots=1))

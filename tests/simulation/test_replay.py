from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError, NoPlanError
from tests import real_radios
from tests.networks import links_at, scattered
from tests.simulation.checks import diamond, line, requests, simulate, with_demand

STAR = links_at((0, 0, 10, 0), (0, 0, 0, 10), (0, 0, -10, 0), (0, 0, 0, -10))


def test_a_schedule_repeats_so_a_lone_packet_waits_half_a_frame():
    found = simulate(STAR, graphplat.schedule(STAR), scale=0.005, slots=30_000)
    assert (found.policy, found.method, found.stable) == ("replay", None, True)
    assert found.mean_delay_slots == pytest.approx(2.5, abs=0.15)
    assert found.p95_delay_slots == 4


def test_slots_get_their_share_of_the_time():
    network = with_demand(STAR, 0.7, 0.2, 1.1, 0.0)
    plan = graphplat.fractional(network)
    assert simulate(network, plan, scale=100, slots=2001).links["delivered"].tolist() == pytest.approx(
        [700, 200, 1100, 0], abs=1
    )
    found = simulate(network, plan, find_capacity=True, slots=8000)
    assert found.capacity_limit == pytest.approx(0.5)
    assert found.capacity == pytest.approx(0.5, rel=0.1)


def test_packets_follow_the_paths_of_a_routed_plan():
    network = diamond()
    plan = graphplat.route(network, requests(("n0", "n2", 1)), objective="fair", iterations=100)
    assert len(plan.flows) == 2
    found, above = (simulate(network, plan, scale=share * plan.objective, slots=6000) for share in (0.9, 1.15))
    assert (found.stable, above.stable) == (True, False)
    carried = dict.fromkeys(network.link_ids, 0.0)
    for flow, links in zip(plan.flows["flow"], plan.flows["links"], strict=True):
        carried |= dict.fromkeys(links, flow / plan.objective * found.arrived)
    assert found.links["delivered"].tolist() == pytest.approx(list(carried.values()), rel=0.02)


def test_what_a_plan_leaves_out_is_never_served(caplog):
    found = simulate(STAR, graphplat.select(STAR), scale=0.1, slots=2000)
    assert "the plan does not serve link" in caplog.text
    assert sorted(found.links["stable"]) == [False, False, False, True]
    network = line(2)
    plan = graphplat.route(network, requests(("n0", "n1", 1), ("n0", "n2", 1)))
    found = simulate(network, plan, find_capacity=True)
    assert (found.capacity, found.limit_reason) == (0, "the plan has no path for request n0 → n2")


def test_a_plan_is_checked_under_the_radio_that_is_given():
    plan = graphplat.schedule(STAR)
    assert simulate(STAR, plan, noise_dbm=20, slots=40).delivered == 0
    with pytest.raises(NoPlanError, match="cannot send this plan"):
        simulate(STAR, plan, max_power_dbm=0)
    with pytest.raises(InputError, match="--policy is for a network"):
        simulate(STAR, plan, policy="max-weight")


@pytest.mark.parametrize("fading", [{"fading": "rayleigh"}, {"fading": "rayleigh", "shadowing_db": 6}])
@pytest.mark.parametrize(
    "network",
    [
        scattered(6, side_m=80, noise_dbm=-70),
        pytest.param(real_radios.hopping(5, 0, beta=8, noise_dbm=-68, max_power_dbm=20), marks=pytest.mark.slow),
    ],
)
def test_busy_links_fail_as_often_as_the_audit_says(network, fading):
    plan = graphplat.schedule(network, skip_infeasible=True, iterations=20)
    slots = 1500 * int(plan.objective)
    links = simulate(network, plan, scale=100, slots=slots, **fading).links.set_index("link")
    outage = graphplat.audit(network, plan, **fading).fading.outage
    assert outage.max() > 0.05
    assert links["outage"][plan.transmissions["link"]].tolist() == pytest.approx(outage, abs=0.045)
    assert (links["delivered"] == links["transmissions"] - links["failed"]).all()


def assignment(network):
    """Every link on one channel at one power, all the time."""
    plan = graphplat.schedule(network)
    table = plan.transmissions[["link"]].assign(slot=1, channel=1, power_dbm=0.0)
    return replace(plan, problem="assign", goal="margin", transmissions=table)


def test_the_links_of_a_cell_share_airtime_while_other_cells_are_always_on():
    network = with_demand(links_at((0, 0, 10, 0), (10, 0, 0, 0), (0, 30, 10, 30)), 1, 3, 2)
    plan = assignment(network)
    assert simulate(network, plan, scale=50, slots=101).links["delivered"].tolist() == pytest.approx(
        [25, 75, 100], abs=2
    )
    found = simulate(network, plan, find_capacity=True, slots=4000)
    assert (found.capacity, found.capacity_limit) == pytest.approx((0.25, 0.25), rel=0.06)
    faded = simulate(network, plan, scale=50, slots=4000, fading="rayleigh")
    heard = (10 / np.array([30, np.hypot(10, 30)])) ** 2.8
    outage = [1 - 1 / (1 + heard[1]), 1 - 1 / (1 + heard[0]), 1 - 1 / (1 + heard).prod()]
    assert faded.links["outage"].tolist() == pytest.approx(outage, abs=0.015)
    audited = graphplat.audit(network, plan, fading="rayleigh").fading
    assert dict(zip(audited.links, audited.outage, strict=True)) == pytest.approx(
        dict(zip(network.link_ids, outage, strict=True))
    )


@pytest.mark.parametrize(
    ("return_mhz", "sync", "capacity"),
    [(5500, {}, 65 / 50), (5700, {}, 65 / 40), (5500, {"synchronised": True, "downlink_share": 0.9}, 6.5 / 10)],
    ids=["one band", "duplex", "phases"],
)
def test_an_assignment_carries_what_its_bands_and_phases_leave(return_mhz, sync, capacity):
    network = with_demand(links_at((0, 0, 100, 0), (100, 0, 0, 0)), 40, 10)
    table = pd.DataFrame({"link": ["l0", "l1"], "frequency_mhz": [5500, return_mhz], "phase": [1, 2]})
    table = table.assign(slot=1, power_dbm=20.0, rate=65.0)
    network = graphplat.read_network(
        network.with_columns(frequency_mhz=table["frequency_mhz"].to_numpy(float)), rates="802.11n", **sync
    )
    plan = replace(assignment(links_at((0, 0, 1, 0))), transmissions=table, radio=network.radio)
    flooded = simulate(network, plan, scale=100, slots=400)
    assert (flooded.links["throughput"] / [40, 10]).min() == pytest.approx(capacity, rel=0.02)
    assert simulate(network, plan, find_capacity=True, slots=100).capacity_limit == pytest.approx(capacity)

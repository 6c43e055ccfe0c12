"""Cypher's formulas of gain give what Python's do, in the audit and in the shipped queries."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.model.audit.sinr import strongest_interferers
from graphplat.store.audit.engine import cypher_audit
from tests import real_radios
from tests.networks import links_at
from tests.store.questioned import agreed, ask, random_plan, stored, stored_run
from tests.store.radios.samples import KINDS, dishes, survey


def agreed_everywhere(connection, network):
    table = random_plan(network, slots=4, channels=(*network.channels, 7))
    verdict = agreed(connection, network, table)
    finite = np.flatnonzero(np.isfinite(verdict.sinr_db))
    assert len(finite) > 3
    run = stored_run(connection, network, table).run
    answer = ask(connection, "sinr_audit", run=run).set_index("link")
    assert list(answer.sinr_db[table.link]) == pytest.approx(verdict.sinr_db)
    row = max(finite, key=lambda row: len(strongest_interferers(network, table, row)))
    heard = ask(connection, "strongest_interferers", run=run, link=table.link[row])
    expected = dict(strongest_interferers(network, table, row))
    assert dict(zip(heard.interferer, heard.received_dbm, strict=True)) == pytest.approx(expected)
    agreed(connection, network, table.assign(slot=1, channel=network.channels[0]))


@pytest.mark.parametrize("kind", KINDS)
def test_under_the_radio_that_was_loaded(connection, kind):
    agreed_everywhere(connection, stored(connection, KINDS[kind]()))


def test_under_antennas_that_were_not_loaded(connection):
    plain = stored(connection, replace(dishes(), radio=links_at((0, 0, 1, 0), ideal=True).radio))
    for radio in {"ideal": False}, {"propagation": "free-space"}, {"isolation_db": 70}:
        agreed_everywhere(connection, plain.with_radio(**radio))


def test_under_other_measurements_than_were_loaded(connection):
    network = stored(connection, survey())
    gains = network.radio.gains
    agreed_everywhere(connection, network.with_radio(gains=replace(gains, loss_db=gains.loss_db[::-1])))
    agreed_everywhere(connection, network.with_radio(gains=real_radios.measured(10, 0, channels=(-1,)).radio.gains))


@pytest.mark.parametrize(
    ("diameter_m", "gains_dbi"),
    [
        (1.5, {0: 41.68, 1: 35.43, 1.8: 27.48, 10: 10.01, 90: -6.99}),
        (6.0, {0: 53.72, 0.3: 44.72, 0.6: 36.52, 10: 7.0, 90: -10.0}),
    ],
)
def test_each_lobe_of_a_dish(connection, diameter_m, gains_dbi):
    """50 and 200 wavelengths, at 112.44 dB over a kilometre. Each receiver is an omni at that distance."""
    turns = np.radians(list(gains_dbi))
    radio = {"propagation": "free-space", "alpha": 2, "frequency_mhz": 9993.08, "noise_dbm": -112.44}
    network = links_at(*((0, 0, 1000 * np.sin(turn), 1000 * np.cos(turn)) for turn in turns), **radio)
    columns = {"sender_azimuth_deg": np.full(5, 0, object), "receiver_pattern": np.full(5, "omni", object)}
    network = replace(network, link_properties=columns).with_radio(pattern="dish", diameter_m=diameter_m)
    network = stored(connection, network.with_columns(**columns))
    table = pd.DataFrame({"slot": range(5), "link": network.link_ids, "power_dbm": 0.0})
    assert cypher_audit(connection, network, table).sinr_db == pytest.approx(list(gains_dbi.values()), abs=0.02)


def test_a_channel_that_the_antenna_lacks(connection):
    lists = (((1,), (6,)), ((1, 6),))
    hardware = {"antenna_channels": lists, "own_antennas": np.array([2, 1]), "own_channels": ((1, 6), (1, 6))}
    network = stored(connection, replace(links_at((0, 0, 10, 0)), **hardware))
    table = pd.DataFrame({"slot": [1, 2], "link": "l0", "channel": [1, 6], "sender_antenna": 1, "power_dbm": 0.0})
    [fault] = agreed(connection, network, table).faults
    assert "channel 6, which antenna 1 of node n0" in fault.message


@pytest.mark.parametrize("frequency_mhz", [900, 80_000])
def test_a_plain_dish_has_one_form_at_every_frequency(connection, frequency_mhz):
    """Two dishes of 5 dBi stand back to back. The plain back lobe, 10 − 10·log r, is above their peak."""
    rows = {"sx": [0, -100], "sy": 0, "rx": [100, -200], "ry": 0, "frequency_mhz": frequency_mhz, "sender_gain_dbi": 5}
    flags = {"pattern": "dish", "gain_dbi": 5, "propagation": "free-space", "noise_dbm": "none", "plain_dishes": True}
    network = stored(connection, graphplat.read_network(pd.DataFrame(rows), **flags))
    plan = pd.DataFrame({"slot": 1, "link": network.link_ids, "power_dbm": 0.0})
    size = 10 ** ((5 - 7.7) / 20)
    back_dbi = 10 - 10 * np.log10(size)
    # Each receiver faces the other sender's back, from twice its own link's length.
    assert agreed(connection, network, plan).sinr_db == pytest.approx([20 * np.log10(2) + 5 - back_dbi] * 2)

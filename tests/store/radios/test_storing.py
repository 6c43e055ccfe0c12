"""Real radios in the stored graph, and back."""

from dataclasses import replace

import numpy as np
import pytest

from graphplat.model.decibels import from_db, to_db
from graphplat.store.backups.backup import backup, restore
from graphplat.store.catalogue import find_network, find_run
from graphplat.store.deleting import delete
from graphplat.store.networks.reading import fetch_network
from graphplat.store.networks.renewing import is_edited
from graphplat.store.radios import couplings
from tests.store.radios.samples import KINDS, dishes, survey
from tests.store.samples import assert_same, census, fetch_plan, one, plan_for, store, store_run


def test_networks_and_runs_come_back_whole_and_through_a_backup(connection, tmp_path):
    networks = [replace(build(), name=kind) for kind, build in KINDS.items()]
    plans = [store_run(connection, store(connection, network), plan_for(network)) for network in networks]
    day = survey().radio.gains
    night = survey().with_radio(gains=replace(day, name="night", loss_db=day.loss_db + 1))
    plans.append(store_run(connection, find_network(connection, "survey"), plan_for(night)))
    before = census(connection)
    backup(connection, tmp_path / "all.zip")
    for restored in False, True:
        if restored:
            restore(connection, tmp_path / "all.zip", replace=True)
        for network in networks:
            info = find_network(connection, network.name)
            assert info.radio == network.radio
            assert not is_edited(connection, info)
            assert_same(fetch_network(connection, info), network)
        for plan in plans:
            assert find_run(connection, plan.run).radio == plan.radio
            assert_same(fetch_plan(connection, plan.run), plan)
    assert census(connection) == before
    for network in networks:
        delete(connection, find_network(connection, network.name))
    assert census(connection) == {}


def test_a_receiver_hears_its_sender(connection):
    network = replace(survey(), name="survey")
    info, gains = store(connection, network), network.radio.gains
    heard = connection.read(
        "MATCH (to:Node)-[row:HEARS]->(from:Node) RETURN [from.id, to.id, row.channel, row.loss_db] AS r"
    )
    channels = [None if number < 0 else number for number in gains.channel]
    assert {tuple(row["r"]) for row in heard} == set(
        zip(gains.sender, gains.receiver, channels, gains.loss_db, strict=True)
    )
    assert (info.space, info.radio.gains.name) == ("none", gains.name)
    with pytest.raises(AttributeError, match="only an outline"):
        _ = info.radio.gains.loss_db


def test_the_strongest_couplings_are_stored_and_the_rest_are_summed(connection, monkeypatch):
    monkeypatch.setattr(couplings, "COUPLINGS", 3)
    network = replace(dishes(), name="dishes")
    store(connection, network)
    links = np.arange(network.link_count)
    gain_db = to_db(network.propagation.before_overlap.gain(links, links[:, None])) - network.radio.ref_loss_db
    rows = connection.read(
        """MATCH (source:Link)-[coupling:INTERFERES]->(victim:Link)
        RETURN victim.graphplat_row AS victim, victim.own_gain_db AS own_db, victim.rest_gain_db AS rest_db,
          collect(source.graphplat_row) AS sources, collect(coupling.gain_db) AS gains_db"""
    )
    assert len(rows) == network.link_count
    for row in rows:
        into_db = gain_db[row["victim"]]
        rest_db = np.delete(into_db, [row["victim"], *row["sources"]])
        assert row["gains_db"] == pytest.approx(into_db[row["sources"]]) and len(row["sources"]) == 3
        assert min(row["gains_db"]) >= rest_db.max() - 1e-9
        assert (row["own_db"], row["rest_db"]) == pytest.approx((into_db[row["victim"]], to_db(from_db(rest_db).sum())))


def test_virtual_links_use_only_antennas_that_have_their_channel(connection):
    store(connection, replace(KINDS["dual_band"](), name="mesh"))
    uses = """MATCH (copy:VirtualLink)-[:SENDS_ON|RECEIVES_ON]->(antenna)
        RETURN collect(DISTINCT copy.channel IN antenna.channels)"""
    assert one(connection, uses) == [True]

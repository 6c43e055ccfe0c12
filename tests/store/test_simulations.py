from dataclasses import replace

import pytest

from graphplat.errors import InputError
from graphplat.store import catalogue
from graphplat.store.backups.backup import backup, restore
from graphplat.store.catalogue import GoneError
from graphplat.store.deleting import delete
from graphplat.store.networks.reading import fetch_network
from graphplat.store.simulations import read_simulation, save_simulation
from tests.store.radios.samples import survey
from tests.store.samples import assert_same, census, flat, one, plan_for, simulation_for, store, store_run, village


def fetched(connection, simulation):
    info = catalogue.find_simulation(connection, simulation.id)
    return read_simulation(
        connection, info, fetch_network(connection, catalogue.find_network(connection, info.network))
    )


def stored(connection, info, simulation):
    return save_simulation(connection, info, simulation, fetch_network(connection, info))


def test_simulations_come_back_whole_and_through_a_backup(connection, tmp_path):
    measured = replace(survey(), name="survey")
    day = measured.radio.gains
    night = measured.with_radio(gains=replace(day, name="night", loss_db=day.loss_db + 1))
    infos = {network.name: store(connection, network) for network in (village(), measured)}
    made = [(village(), False), (village(), True), (measured, False), (night, False)]
    saved = [stored(connection, infos[net.name], simulation_for(net, search)) for net, search in made]
    before = census(connection)
    assert [info.id for info in catalogue.list_simulations(connection, infos["village"])] == [
        one.id for one in saved[:2]
    ]
    for simulation in saved:
        assert_same(fetched(connection, simulation), simulation)

    assert backup(connection, tmp_path / "all.zip").simulations == 4
    connection.write("MATCH (vertex) DETACH DELETE vertex")
    networks, runs = contents = restore(connection, tmp_path / "all.zip")
    assert (networks, runs, contents.simulations) == (("survey", "village"), 0, 4)
    assert census(connection) == before
    for simulation in saved:
        assert_same(fetched(connection, simulation), simulation)


def test_a_simulation_goes_alone_or_with_its_network(connection):
    info = store(connection, flat())
    store_run(connection, info, plan_for(flat()))
    bare = census(connection)
    simulation = stored(connection, info, simulation_for(flat(), searched=True))
    delay = "MATCH (:Link {id: 'l3'})-[:HAS_QUEUE]->(queue:Queue)-[:FOR]->(:Simulation) RETURN queue.mean_delay_slots"
    assert one(connection, delay) == 1
    with pytest.raises(InputError, match="is the id of a simulation"):
        store(connection, flat(simulation.id))
    delete(connection, catalogue.find_simulation(connection, simulation.id))
    assert census(connection) == bare

    stored(connection, info, simulation_for(flat()))
    assert delete(connection, info) == 1
    with pytest.raises(GoneError):
        stored(connection, info, simulation_for(flat()))
    assert census(connection) == {}


def test_a_restored_replay_follows_its_run_to_a_new_id(connection, tmp_path):
    info = store(connection, flat())
    run = store_run(connection, info, plan_for(flat())).run
    replay = stored(connection, info, simulation_for(flat(), policy="replay", run=run))
    backup(connection, tmp_path / "all.zip")
    delete(connection, info)
    store(connection, flat(run))
    restore(connection, tmp_path / "all.zip")
    [moved] = catalogue.list_runs(connection)
    assert moved.id != run
    assert_same(fetched(connection, replay), replace(replay, run=moved.id))

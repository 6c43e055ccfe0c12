from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import graphplat
from graphplat.api import subjects
from tests.networks import scattered


@pytest.fixture
def database(connection):
    with graphplat.connect() as opened:
        yield opened


def test_a_stored_network_is_planned_as_the_one_in_memory(database):
    network = scattered(25, beta_max=4)
    database.load(network, "site")
    database.close()  # so that it is read back
    stored = database.select("site", method="graph")
    pd.testing.assert_frame_equal(stored.transmissions, graphplat.select(network, method="graph").transmissions)
    pd.testing.assert_frame_equal(database.order("site", gamma=2), graphplat.order(network, gamma=2))
    assert [run.id for run in database.runs("site")] == [stored.run]
    assert database.plan(stored.run).objective == stored.objective


@pytest.mark.parametrize(
    ("radio", "uses_stored"),
    [
        ({"alpha": 2.8, "channels": 2}, True),
        ({"alpha": 2.9}, False),
        ({"beta": 1.1}, False),
        ({"epsilon": 0.2}, False),
        ({"dimension": 2.1}, False),
    ],
)
def test_stored_edges_serve_only_the_radio_they_were_made_for(database, radio, uses_stored, monkeypatch):
    database.load(pd.DataFrame({"sx": [0, 13], "sy": 0, "rx": [10, 23], "ry": 0}), "site")
    fetch, fetched = subjects.fetch_edges, []
    monkeypatch.setattr(subjects, "fetch_edges", lambda *arguments: fetched.append(None) or fetch(*arguments))
    database.select("site", method="graph", gamma=4, **radio)
    assert bool(fetched) == uses_stored


def test_a_network_replaced_by_another_client_is_read_again(database):
    database.load(scattered(3), "site")
    with graphplat.connect() as other:
        other.load(scattered(5), "site", replace=True)
    assert database.network("site").link_count == 5


def test_the_same_content_is_reused_and_any_change_is_noticed(database):
    links = pd.DataFrame({"id": ["a"], "sx": 0, "sy": 0, "rx": 1, "ry": 0, "weight": 1, "owner": "north"})
    assert [database.load(links, "site").action for _ in range(2)] == ["stored", "reused"]
    for change in ({"id": "b"}, {"rx": 2}, {"weight": 2}, {"beta": 2}, {"demand": 2}, {"owner": "south"}):
        with pytest.raises(graphplat.InputError, match="--replace"):
            database.load(links.assign(**change), "site")


def test_loads_of_the_same_content_at_once_all_succeed(database):
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda _: database.load(scattered(5), "site"), range(3)))
    assert sorted(report.action for report in reports) == ["reused", "reused", "stored"]


def test_misuse_gets_advice(database):
    network = scattered(3)
    with pytest.raises(graphplat.InputError, match="needs a name"):
        database.load(network)
    with pytest.raises(graphplat.InputError, match=r"Database\.load"):
        database.schedule(network)
    with pytest.raises(graphplat.InputError, match="not a stored"):
        database.audit(graphplat.select(network))
    with pytest.raises(graphplat.InputError, match="no network or file"):
        database.schedule("absent.csv")

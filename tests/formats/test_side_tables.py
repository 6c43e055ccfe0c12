import pytest

from graphplat.errors import InputError
from graphplat.formats.reading import ReadOptions
from graphplat.formats.side_tables import read_flows, read_mask, read_plan, read_rates, read_requests
from graphplat.model.audit.sinr import audit
from graphplat.model.rates import SHANNON, RateLevel, RateTable
from tests.formats.samples import file, load

NETWORK = load("id,from,to,sx,sy,rx,ry,beta\nup,hill,quay,0,0,3,4,2\ndown,quay,hill,3,4,0,0,\n").network


def test_a_plan_needs_three_columns_and_keeps_those_it_has():
    plan = read_plan(file("Slot,Link,Tx Power (dBm),note\n1,up,30 dBm,x\n2,down,-4.5,y\n"), NETWORK)
    assert plan.to_dict("list") == {"slot": [1, 2], "link": ["up", "down"], "power_dbm": [30, -4.5]}
    plan = read_plan(file("slot,link,power_dbm,channel,beta,sender_antenna\n1,up,0,6,,\n1,down,0,11,8,\n"), NETWORK)
    assert list(plan.columns) == ["slot", "link", "channel", "power_dbm", "beta"]
    assert list(plan["channel"]) == [6, 11] and list(plan["beta"]) == [2, 8]


def test_blank_cells_of_a_plan_stay_blank_for_the_audit():
    plan = read_plan(file("slot,link,power_dbm,channel,sender_antenna,rate\n1,up,0,6,,\n2,down,0,,2,54\n"), NETWORK)
    assert plan[["channel", "sender_antenna", "rate"]].fillna(-1).to_numpy().tolist() == [[6, -1, -1], [-1, 2, 54]]


def test_blank_cells_of_a_plan_get_their_defaults_and_not_one():
    nodes = "id,x,y,antennas,channels\nhub,0,0,2,6 11\na,3,4,1,6\nb,0,5,1,11\n"
    rates = RateTable("two", (RateLevel(3, 6), RateLevel(20, 54)))
    network = load("id,from,to\nup,hub,a\ndown,hub,b\n", nodes=nodes).network.with_radio(rates=rates)
    table = "slot,link,power_dbm,channel,sender_antenna,rate\n1,up,0,{0},{0},{0}\n1,down,0,11,1,54\n"
    assert not audit(network, read_plan(file(table.format("")), network)).faults
    assert len({fault.kind for fault in audit(network, read_plan(file(table.format(1)), network)).faults}) == 3


def test_a_plan_may_name_its_ends_and_bands():
    header = "slot,link,power_dbm,sender,receiver,Frequency (GHz),bandwidth_mhz,start,end\n"
    plan = read_plan(file(header + "1,up,0,hill,,5.5,40,9:00,9:30\n"), NETWORK)
    assert (plan["frequency_mhz"][0], plan["bandwidth_mhz"][0]) == (5500, 40)
    with pytest.raises(InputError, match="row 2: column 'sender' has 'quay', which is not the sender of link 'up'"):
        read_plan(file(header + "1,up,0,quay,hill,5.5,40,,\n"), NETWORK)


def test_a_mask():
    mask = read_mask(file("offset,level_db\n0.5,0\n1,-30\n", "etsi.csv"))
    assert (mask.name, mask.offset, mask.level_db) == ("etsi.csv", (0.5, 1), (0, -30))


def test_requests_default_to_one():
    requests = read_requests(file("from,to,demand\nhill,quay,2.5\nquay,hill,\n"), NETWORK)
    assert requests.to_dict("list") == {
        "source": ["hill", "quay"],
        "target": ["quay", "hill"],
        "weight": [1, 1],
        "demand": [2.5, 1],
    }


def test_rates_from_a_preset_or_a_table():
    assert read_rates("Shannon") is SHANNON
    rates = read_rates(file("link,Min SNR (dB),Rate (Mbps)\n,5,6\nup,20,1 Gbps\n", "radios/mcs.csv"))
    assert (rates.name, rates.levels) == ("mcs.csv", (RateLevel(5, 6), RateLevel(20, 1000, "up")))
    assert read_rates(file("5 6\n"), ReadOptions(columns={"sinr_db": 1, "rate": 2})).levels == (RateLevel(5, 6),)
    for table in ("Width,SNR,Rate\n20,5,6\n40,5,13\n", "Mode,SNR,Rate\nHT20,5,6\nHT40,5,13\n"):
        by_width = read_rates(file(table))
        assert [by_width.ladder(None, mhz) for mhz in (20, 40)] == [[(5, 6)], [(5, 13)]]
    assert read_rates(file("mcs,snr,mbps\n0,1,0\n1,5,6\n")).levels == (RateLevel(5, 6),)
    with pytest.raises(InputError, match=r"no file shanon\. The presets of --rates are .*shannon"):
        read_rates("shanon")


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_plan, "slot,link\n1,up\n", "no column for power_dbm"),
        (read_plan, "slot,link,Leistung\n1,up,1\n", "--column power_dbm=NAME"),
        (read_requests, "source,target,peak demand\nhill,quay,9\n", "--column demand='peak demand'"),
        (read_plan, "slot,link,power_dbm\n", "has no transmissions"),
        (read_plan, "slot,link,power_dbm\n1,dwon,0\n", "row 2: There is no link 'dwon'. Did you mean down"),
        (read_plan, "slot,link,power_dbm\n1.5,up,0\n", "row 2: column 'slot' has '1.5', which is not a whole number"),
        (read_plan, "slot,link,power_dbm\n1,up,\n", "row 2: column 'power_dbm' is empty"),
        (read_requests, "source,weight\nhill,1\n", "no column for source and target"),
        (read_requests, "source,target\nhill,quai\n", "row 2: There is no node 'quai'. Did you mean quay"),
        (read_requests, "source,target\nhill,hill\n", "is the source too"),
        (read_requests, "source,target,demand\nhill,quay,-1\n", "0 or more"),
        (read_flows, "source,target,flow,links\nhill,quay,1,up sideways\n", "row 2: There is no link 'sideways'"),
        (lambda source, _: read_rates(source), "sinr_db,rate\n3,0\n", "is not above 0"),
        (lambda source, _: read_rates(source), "MCS,SINR,Rate\n0,-88,7\n", "is a level in dBm"),
        (lambda source, _: read_mask(source), "offset,level_db\n1,-20\n0.5,0\n", "row 3"),
    ],
)
def test_mistakes(read, content, cause):
    with pytest.raises(InputError) as raised:
        read(file(content, "table.csv"), NETWORK)
    assert str(raised.value).startswith("table.csv") and cause in str(raised.value)

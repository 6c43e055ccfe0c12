"""Measured gains from each kind of source."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from tests.formats.radios.samples import LOSSES, PAIRS, PLACED, k7
from tests.formats.samples import file, xlsx

NAN = np.nan
ARRAY = np.array([[0, 60, NAN, 80], [NAN, 0, NAN, NAN], [NAN, 75, 0, 61], [NAN, NAN, NAN, 0]])
EXPECTED = {("a", "b", -1): 60, ("c", "d", -1): 61, ("a", "d", -1): 80, ("c", "b", -1): 75}


def losses(network):
    gains = network.radio.gains
    return dict(zip(zip(gains.sender, gains.receiver, gains.channel.tolist(), strict=True), gains.loss_db, strict=True))


def measured(gains, links=PAIRS, **keywords):
    gains = file(gains, "gains.csv") if isinstance(gains, str | bytes) else gains
    return graphplat.read_network(file(links), gains=gains, **keywords)


SOURCES = {
    "losses": LOSSES,
    "gains": "tx;rx;Path gain (dB)\na;b;-60,0\nc;d;-61\na;d;-80\nc;b;-75\nb;a;\n",
    "rssi": "src,dst,rssi_dbm\na,b,-60\nc,d,-61 dBm\na,d,-80\nc,b,-75\n",
    "repeats": LOSSES.replace("a,b,60", "a,b,58\na,b,62"),
    "matrix": ",d,c,b,a\na,80,,60,0\nb,,,0,\nc,61,0,75,\nd,0,,,\n",
    "untidy matrix": "Survey,,,,,\n\nto,a,b,c,d,\na,0,60,#N/A,80,\n,,,,,\nb,,0,,,\nc,,75,0,61,\nd,,,,0,\n",
    "matrix from R": "a,b,c,d\na,0,60,NA,80\nb,NA,0,NA,NA\nc,NA,75,0,61\nd,NA,NA,NA,0\n",
    "matrix of gains": "gain_db,a,b,c,d\na,,-60,,-80\nb,,,,\nc,,-75,,-61\nd,,,,\n",
    "senders by receivers": "sender,b,d\na,60,80\nc,75,61\n",
    "no readings": "src,dst,rssi\na,b,-60\na,b,0\nc,d,-61\nc,d,127\na,d,-80\nc,b,-75\n",
    "own powers": "from,to,Tx power (mW),RSSI\na,b,10,-50\nc,d,1,-61\na,d,100,-60\nc,b,1,-75\n",
    "antennas apart": "tx,rx,Path loss,Tx gain (dBi),Rx gain (dBi)\na,b,90,10,20\nc,d,61,0,0\na,d,83,3,0\nc,b,75,0,0\n",
    "shuffled matrix": "B,loss_db,A,C,D\n60,a,0,,80\n0,b,,,\n75,c,,0,61\n,d,,,0\n",
    "matrix with notes": "id,b,d,note\na,60,80,seen\nc,75,61,seen\n",
    "bare matrix": "0,60,,80\n,0,,\n,75,0,61\n,,,0\n",
    "workbook": xlsx(survey=[["sender", "receiver", "loss_db"], *([*key[:2], db] for key, db in EXPECTED.items())]),
    "frame": pd.read_csv(io.StringIO(LOSSES)),
    "square frame": pd.DataFrame(ARRAY, index=list("abcd"), columns=list("abcd")).iloc[::-1],
    "array": ARRAY,
    "lists": np.nan_to_num(ARRAY, nan=np.inf).tolist(),
}


@pytest.mark.parametrize("links", [PAIRS, PLACED], ids=["no positions", "positions"])
@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_same_directed_losses(source, links):
    assert losses(measured(SOURCES[source], links)) == EXPECTED


@pytest.mark.parametrize("links", [PAIRS, PLACED], ids=["no positions", "positions"])
def test_gains_given_to_one_solve_decide_it(links):
    # The two SIRs multiply to 15 dB + 19 dB, whatever the powers.
    slots = [graphplat.schedule(file(links), gains=ARRAY, beta=10 ** (db / 10)).objective for db in (16.9, 17.1)]
    assert slots == [1, 2]


def test_rssi_is_measured_from_the_power_that_was_sent():
    network = measured(SOURCES["rssi"], measured_at_dbm=10)
    assert losses(network) == {pair: db + 10 for pair, db in EXPECTED.items()}
    assert losses(graphplat.read_network(network, measured_at_dbm=0)) == EXPECTED


@pytest.mark.parametrize(
    "matrix",
    [
        "0,60.5,70\n60.5,0,80\n70,80,0\n",
        ",60.5,70\n60.5,,80\n70,80,\n",
        ",3,2,1\n3,,80,70\n2,80,,60.5\n1,70,60.5,\n",
        "1,2,3\n0,60.5,70\n60.5,0,80\n70,80,0\n",
    ],
)
def test_a_symmetric_matrix_is_told_from_one_with_numbers_for_ids(matrix):
    found = losses(measured(matrix, "sender,receiver\n1,2\n2,3\n"))
    assert (len(found), found["1", "2", -1], found["3", "1", -1], found["2", "3", -1]) == (6, 60.5, 70, 80)


@pytest.mark.parametrize(
    "header",
    [
        "source,target,signal,remote_signal",
        "from,to,rssi_forward,rssi_reverse",
        "Site A,Site B,RSL B (dBm),RSL A (dBm)",
    ],
)
def test_a_row_may_hold_both_directions(header):
    assert losses(measured(f"{header}\na,b,-60,-70\n")) == {("a", "b", -1): 60, ("b", "a", -1): 70}


def test_one_triangle_holds_for_the_other():
    found = losses(measured(",a,b,c,d\na,,60,75,80\nb,,,62,78\nc,,,,61\nd,,,,\n"))
    assert (len(found), found["c", "b", -1], found["d", "a", -1]) == (12, 62, 80)


def test_row_k_of_a_file_with_no_ids_is_the_node_k():
    saved = io.BytesIO()
    np.save(saved, np.array([[0, 50, 60], [51, 0, 70], [61, 71, 0]]))
    for matrix in (saved.getvalue(), "0,50,60\n51,0,70\n61,71,0\n"):
        found = losses(measured(matrix, "sender,receiver\n2,0\n1,2\n"))
        assert (found["2", "0", -1], found["1", "2", -1]) == (61, 70)


def test_a_third_axis_is_the_channel():
    network = measured(np.stack([ARRAY, ARRAY * 1.5], axis=2))
    assert network.channels.tolist() == [1, 2]
    assert (losses(network)["a", "b", 1], losses(network)["a", "b", 2]) == (60, 90)


def test_a_pair_that_was_not_heard_is_not_silent():
    plan = pd.DataFrame({"slot": 1, "link": ["ab", "cd"], "power_dbm": 0.0})
    network = measured(LOSSES.replace("c,b,75\n", ""), noise_dbm="none")
    assert graphplat.audit(network, plan).sinr_db == pytest.approx([20, 19])
    assert graphplat.audit(network, plan, unmeasured_loss_db=100).sinr_db == pytest.approx([40, 19])


TRACE = k7(
    ("a", "b", 11, -60), ("a", "b", 11, -64), ("a", "b", 12, -71),
    ("b", "a", 11, -84), ("b", "a", 12, -86),  # a mean of exactly the limit
    ("b", "c", "", -70),
    ("c", "a", 11, -88), ("c", "a", 12, ""),
    ("c", "b", 12, -50),
)  # fmt: skip


def test_a_trace_is_a_network_of_its_own():
    network = graphplat.read_network(file(gzip.compress(TRACE.encode()), "shed.k7.gz"))
    assert network.link_ids.tolist() == ["a-b", "b-a", "b-c", "c-b"]
    assert network.link_channels.tolist() == [[True, True]] * 3 + [[False, True]]
    assert losses(network) == {
        **{("a", "b", 11): 62, ("a", "b", 12): 71, ("b", "a", 11): 84, ("b", "a", 12): 86},
        **{("b", "c", 11): 70, ("b", "c", 12): 70, ("c", "a", 11): 88, ("c", "b", 12): 50},
    }
    assert graphplat.read_network(file(TRACE), min_rssi_dbm=-66).link_ids.tolist() == ["a-b", "c-b"]
    assert losses(measured(TRACE, "sender,receiver\na,b\nb,c\n")) == losses(network)


def test_a_trace_with_its_power_ranges_summaries_and_lost_packets():
    rows = ["a,b,,-72,100", "a,b,11-12,-60,98", "b,a,11,-61,0.5", "a,,11,-95,0"]
    trace = '{"txpower": -10, "channels": [11, 12, 13]}\nsrc,dst,channel,mean_rssi,pdr\n' + "\n".join(rows) + "\n"
    network = graphplat.read_network(file(trace))
    assert network.link_ids.tolist() == ["a-b"]
    assert losses(network) == {("a", "b", 11): 50, ("a", "b", 12): 50, ("a", "b", 13): 62, ("b", "a", 11): 51}
    assert losses(graphplat.read_network(file(trace), measured_at_dbm=0))["a", "b", 11] == 60


def test_a_delivery_may_be_a_percentage_but_no_word():
    trace = "{}\nsrc,dst,channel,mean_rssi,pdr\na,b,11,-60,1 %\nb,a,11,-61,0.9\nb,c,11,-61,n/a\n"
    assert graphplat.read_network(file(trace)).link_ids.tolist() == ["b-a", "b-c"]
    with pytest.raises(InputError, match="row 3: column 'pdr' has 'few'"):
        graphplat.read_network(file(trace.replace("1 %", "few")))


def test_a_file_of_links_may_be_its_own_gains():
    header = "sender,receiver,sx,sy,rx,ry,frequency_mhz,power_dbm,gain_dbi,rssi_dbm\n"
    links = file(header + "a,b,0,0,900,0,5500,10,25,-50\nc,d,0,4e4,900,4e4,5500,12,25,-55\n")
    # The noise of 20 MHz is -94 dBm, and the other hop is 40 km to the side of each dish.
    assert graphplat.audit(links, deployed=True, gains=links).sinr_db == pytest.approx([44, 39], abs=0.1)


def test_a_hopping_link_must_close_on_every_channel():
    radio = {"noise_dbm": -85, "max_power_dbm": 0, "skip_infeasible": True}
    assert graphplat.schedule(file(TRACE), **radio).skipped_links == ()
    assert graphplat.schedule(file(TRACE), noise_dbm=-95, hopping=True, skip_infeasible=True).skipped_links == ("c-b",)
    with pytest.raises(graphplat.NoPlanError, match=r"a-b \(1 dB short"):  # its acknowledgement goes as b-a does
        graphplat.schedule(file(TRACE), hopping=True, **radio | {"skip_infeasible": False})
    plan = graphplat.schedule(file(TRACE), hopping=True, acknowledgements=False, **radio)
    assert plan.skipped_links == ("b-a", "c-b")
    rows = plan.transmissions.set_index("link")
    assert rows.loc["a-b", ["sender", "receiver"]].tolist() == ["a", "b"]
    assert rows.loc["a-b", "sinr_db"] - rows.loc["a-b", "power_dbm"] == pytest.approx(85 - 71)


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        (LOSSES.replace("loss_db", "gain_db"), "gains.csv, row 2: column 'gain_db' has '60', which is not a gain"),
        (LOSSES.replace("61", "-61"), "gains.csv, row 3: column 'loss_db' has '-61', which is not a loss"),
        (LOSSES.replace("loss_db", "rssi"), "row 2: column 'rssi' has '60', which is not below the power"),
        (LOSSES.replace("80", "high"), "gains.csv, row 4: column 'loss_db' has 'high'"),
        (LOSSES.replace("80", "#REF!"), "row 4: column 'loss_db' has '#REF!', which is a formula's error"),
        (SOURCES["matrix"] + "Total,1,2,3,4\n", "row 6: no link knows the node 'Total'"),
        (LOSSES + "e,b,70\n", "gains.csv, row 6: no link knows the node 'e'"),
        (LOSSES + "d,b\nd,a,90\n", "row 6: it has 2 of the 3 cells"),
        (LOSSES.replace("loss_db", "figure"), "needs a column loss_db, gain_db or rssi_dbm"),
        (",a,b,c,d\na,0,-60,,\nb,,0,,\nc,,,0,61\nd,,,,0\n", "row 2: column 3 has '-60'"),
        ("0,60,70,75\n61,0,80,85\n", "is not a square matrix"),
        ("sender,receiver,freq_mhz,loss_db\na,b,2405,60\na,b,2480,70\n", "column 'freq_mhz' was not read"),
        ("sender,receiver,loss,Tx gain,Rx gain\na,b,90,9,9\n", "column 'loss' reads two ways"),
        ("sender,receiver,rssi,eirp\na,b,-60,20\n", "column 'eirp' may be the power that was sent"),
        (-SOURCES["square frame"], "the DataFrame, row 1: column 3 has '-75'"),
        (-ARRAY, "gains[0, 1] is -60, which is negative"),
        (10 ** (-ARRAY / 10), "looks like a ratio"),
        (ARRAY[:2, :2], "It has 2 rows, and the network 4 nodes"),
        (ARRAY[:3], "the shape (3, 4)"),
        (ARRAY + 1j, "an array of losses in dB"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubtful_measurement_is_refused(gains, words):
    with pytest.raises(InputError) as raised:
        measured(gains)
    assert words in str(raised.value)


def test_each_job_of_a_batch_has_its_own_gains():
    louder = {"gains": file(SOURCES["rssi"]), "measured_at_dbm": 10}
    jobs = [{"network": file(links), **gains} for links in (PAIRS, PLACED) for gains in ({"gains": ARRAY}, louder)]
    plans = graphplat.solve_batch(jobs, problem="schedule", beta=100, noise_dbm=-100, max_power_dbm=0, workers=1)
    assert [plan.worst_margin_db for plan in plans] == pytest.approx([19, 9, 19, 9])

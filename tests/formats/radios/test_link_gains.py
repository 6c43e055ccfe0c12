"""Losses between links, as simulators give them."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import graphplat
from graphplat.errors import InputError
from tests.formats.samples import file

# Row j, column i: from the sender of j to the receiver of i.
LOSS_DB = np.array([[60, 80, np.inf], [90, 61, 75], [70, 95, 62]])
TABLE = "link,a,b,c\na,60,80,inf\nb,90,61,75\nc,70,95,62\n"
# One mast with a beam for each of two users, so its two rows differ.
LINKS = "id,sender,receiver\na,mast,p\nb,mast,q\nc,r,s\n"
ALL_ON = pd.DataFrame({"slot": 1, "link": list("abc"), "power_dbm": 0.0})


def saved(write):
    content = io.BytesIO()
    write(content)
    return file(content.getvalue(), "losses")


def true_sinr_db(noise_dbm):
    gain = 10 ** (-LOSS_DB / 10)
    return 10 * np.log10(np.diag(gain) / (gain.sum(axis=0) - np.diag(gain) + 10 ** (noise_dbm / 10)))


SOURCES = {
    "array": LOSS_DB,
    "frame": pd.DataFrame(LOSS_DB),
    "frame with ids": pd.DataFrame(LOSS_DB, list("abc"), list("abc")).iloc[::-1],
    "table": file(TABLE),
    "bare table": file("60,80,inf\n90,61,75\n70,95,62\n"),
    "npy": saved(lambda content: np.save(content, LOSS_DB)),
    "npz": saved(lambda content: np.savez(content, loss=LOSS_DB, weights=np.ones(3))),
    "mat": saved(lambda content: savemat(content, {"H": LOSS_DB, "noise": -100})),
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_sinrs_of_the_matrix(source):
    verdict = graphplat.audit(file(LINKS), ALL_ON, link_gains=SOURCES[source], noise_dbm=-100, antennas=2)
    assert verdict.sinr_db == pytest.approx(true_sinr_db(-100))


def test_links_may_be_only_ids_or_absent():
    weighted = graphplat.read_network(file("id,weight\nc,3\nb,2\na,1\n"), link_gains=file(TABLE))
    assert (weighted.node_count, list(weighted.weight)) == (6, [3, 2, 1])
    assert list(graphplat.read_network(link_gains=file(TABLE)).link_ids) == list("abc")
    for alone in (SOURCES["npy"], LOSS_DB):
        plan = ALL_ON.assign(link=["l0", "l1", "l2"])
        assert graphplat.audit(alone, plan, noise_dbm=-90).sinr_db == pytest.approx(true_sinr_db(-90))


def test_an_export_loads_back(tmp_path, caplog):
    network = graphplat.read_network(file(LINKS), link_gains=LOSS_DB)
    graphplat.export(network, tmp_path / "net.csv")
    assert "--link-gains" in caplog.text
    again = graphplat.read_network(tmp_path / "net.csv", link_gains=tmp_path / "net.losses.csv")
    assert again.radio.gains == network.radio.gains


@pytest.mark.parametrize(
    ("gains", "cause"),
    [
        (LOSS_DB[:2, :2], "It has 2 rows, and the network 3 links"),
        (np.where(LOSS_DB == 80, np.nan, LOSS_DB), r"link_gains\[0, 1\] is nan.*Write inf"),
        (np.where(np.eye(3), 0, LOSS_DB), "Give a matrix between nodes to --gains"),
        (file(TABLE.replace("80", "")), "row 2: column 3 has '', which is no loss"),
        (file(TABLE.replace("c", "z")), "There is no link 'z'"),
        (file("id,sender,receiver\nab,a,b\ncd,c,d\n"), "it has no column of figures"),
        (10 ** (-np.minimum(LOSS_DB, 200) / 10), "looks like a ratio"),
        (saved(lambda content: np.savez(content, one=LOSS_DB, two=LOSS_DB)), "holds the arrays one, two"),
    ],
)
def test_a_doubtful_matrix_is_refused(gains, cause):
    with pytest.raises(InputError, match=cause):
        graphplat.read_network(file(LINKS), link_gains=gains)

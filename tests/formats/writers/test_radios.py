"""An exported network, loaded with the flags that export prints, has the same gains."""

import re
import shlex

import numpy as np
import pytest

import graphplat
from tests.formats.radios.samples import DISHES, LOSSES, PAIRS, PLACED, k7, msi, radio_mobile
from tests.formats.samples import file

FREE_SPACE = {"propagation": "free-space"}
AIMED = (
    "sender,receiver,sx,sy,rx,ry,Freq (GHz),Tx azimuth,pattern\na,b,0,0,90,0,2.4,45,Wide\nc,d,0,50,70,90,2.41,,Thin\n"
)
NETWORKS = {
    "dishes": (DISHES, {**FREE_SPACE, "pattern": "dish", "dedicated_radios": True, "isolation_db": 90}),
    "both ways": (DISHES, {**FREE_SPACE, "pattern": "dish", "both_ways": True, "alpha": 2.8}),
    "msi": (AIMED, {**FREE_SPACE, "pattern": file(msi("Wide") + msi("Thin", "9"), "panels.msi")}),
    "radio mobile": (DISHES, {"pattern": file(radio_mobile(vertical=False), "panel.ant"), "gain_dbi": 9}),
    "no positions": (PAIRS, {"gains": file(LOSSES), "unmeasured_loss_db": 99}),
    "positions": (PLACED, {"gains": file(LOSSES)}),
    "rates and mask": (
        DISHES,
        {
            "rates": file("sinr_db,rate,bandwidth_mhz\n3,6,20\n9,12.5,\n"),
            "mask": file("offset,level_db\n0,0\n0.5,0\n0.6,-17\n2,-45\n"),
            "noise_dbm": "none",
            "dedicated_radios": False,
        },
    ),
    "trace": (k7((1, 2, 11, -60), (1, 2, 12, -66), (3, 4, "", -70), (3, 2, 12, -90)), {"hopping": True}),
}


def keywords_of(flags):
    keywords = {}
    for word in shlex.split(flags):
        if word.startswith("--no-"):
            keywords[word[5:].replace("-", "_")] = False
        elif word.startswith("--"):
            keywords[name := word[2:].replace("-", "_")] = True
        else:
            keywords[name] = float(word) if re.fullmatch(r"[-\d.]+", word) else word
    return keywords


def every_gain(network):
    links = np.arange(network.link_count)
    return np.array([network.propagation.gain(links, links[:, None], one) for one in range(len(network.channels))])


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx", "graphml", "parquet", "geojson"])
@pytest.mark.parametrize("kind", NETWORKS)
def test_a_round_trip(kind, suffix, tmp_path, caplog):
    links, keywords = NETWORKS[kind]
    network, path = graphplat.read_network(file(links), **keywords), tmp_path / f"my network.{suffix}"
    if suffix == "geojson" and network.space.points_m is None:
        with pytest.raises(graphplat.InputError, match="measured gains but no positions"):
            graphplat.export(network, path)
        return
    graphplat.export(network, path)
    again = graphplat.read_network(path, **keywords_of(re.search(r"same network, pass (.*)\.", caplog.text)[1]))
    assert again.link_ids.tolist() == network.link_ids.tolist()
    assert every_gain(again) == pytest.approx(every_gain(network), rel=1e-12, abs=0)
    assert again.radio.given == network.radio.given and again.noise_mw.tolist() == network.noise_mw.tolist()
    assert getattr(again.radio.rates, "levels", None) == getattr(network.radio.rates, "levels", None)
    assert again.stations.sender.tolist() == network.stations.sender.tolist()


@pytest.mark.parametrize(
    "heights", ["mast height\n{},30", "altitude\n{},630", "ground elevation,mast height\n{},600,30"]
)
def test_others_transmitters_are_written_beside_the_network(heights, tmp_path):
    listed = "frequency_mhz,bandwidth_mhz,eirp_dbm,node,level_dbm,lat,lon," + heights.format("5500,20,36,,,47.1,11")
    listed += "\n5520,40,,n0,-70,,\n"
    links = file("lat1,lon1,lat2,lon2,frequency_mhz\n47,11,47.01,11,5500\n")
    network = graphplat.read_network(links, outside=file(listed))
    graphplat.export(network, tmp_path / "net.csv")
    again = graphplat.read_network(tmp_path / "net.csv", outside=tmp_path / "net.outside.csv")
    assert again.radio.outside.transmitters == network.radio.outside.transmitters

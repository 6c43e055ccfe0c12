"""Terrain and rain in a network's gains, against plain NumPy on generated ground."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.model.decibels import to_db
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network, numbered
from graphplat.model.profiles import link_profile
from graphplat.model.propagation.outside import background_mw
from graphplat.model.propagation.tuned import as_tuned
from graphplat.model.space import Space
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.terrain import survey
from tests import hills

HEIGHTS = hills.hills_m(150, 150, relief_m=40)
_RNG = np.random.default_rng(1)
_SENDERS = np.array([hills.SOUTH, hills.WEST]) + _RNG.uniform(0.02, 0.1, (8, 2))
# Link i goes from row i to row 8 + i.
ENDS = np.c_[np.r_[_SENDERS, _SENDERS + _RNG.uniform(-0.006, 0.006, (8, 2))], _RNG.uniform(5, 40, 16)]
LINKS = np.arange(8)


@pytest.fixture
def raster(tmp_path):
    return hills.write_tiff(tmp_path / "hills.tif", HEIGHTS)


def network_of(ends=ENDS, **columns):
    links = np.arange(len(ends) // 2)
    return Network(
        node_ids=numbered("n", len(ends)),
        space=Space.on_earth(ends),
        link_ids=numbered("l", len(links)),
        sender=links,
        receiver=links + len(links),
        links=LinkTable.of(len(links), **({"frequency_mhz": 900.0} | columns)),
    )


def above_sea(ends):
    return ends + np.outer(hills.ground_at(HEIGHTS, ends[:, 0], ends[:, 1]), [0, 0, 1])


def gains_db(network, mhz=900.0):
    """victims × sources."""
    links = np.arange(network.link_count)
    return to_db(as_tuned(network, links, np.full(len(links), mhz)).gain(links, links[:, None]))


def true_gains_db(ends=ENDS, mhz=900.0, k=4 / 3):
    """Those of antennas at the same heights with no ground between them, less the diffraction."""
    senders, receivers = np.split(ends, 2)
    loss_db = [[hills.path_loss_db(HEIGHTS, sender, at, mhz / 1000, k) for sender in senders] for at in receivers]
    return gains_db(network_of(above_sea(ends)), mhz) - loss_db


@pytest.mark.parametrize("mhz", [900.0, 24_000.0])
def test_every_path_loses_its_diffraction_at_the_frequency_that_it_is_tuned_to(raster, mhz):
    network = graphplat.read_network(network_of(), terrain=raster, k_factor=0.7)
    assert gains_db(network, mhz) == pytest.approx(true_gains_db(mhz=mhz, k=0.7), abs=0.01)


def test_every_way_to_state_a_height_gives_the_same_gains(raster):
    ends = ENDS * [1, 1, 0] + [0, 0, 25]
    nodes = pd.DataFrame({"id": numbered("n", 16), "lat": ends[:, 0], "lon": ends[:, 1]})
    links = pd.DataFrame({"sender": numbered("n", 16)[:8], "receiver": numbered("n", 16)[8:], "frequency_mhz": 900})
    stated = [
        ({}, {"height_m": 25}),
        ({"height_m": 25}, {"height_m": 3}),
        ({"height_m": [25, None] * 8}, {"height_m": 25}),
        ({"altitude_m": above_sea(ends)[:, 2]}, {}),
        ({"ground_m": 700, "height_m": 25}, {}),
        ({"ground_m": 700}, {"height_m": 25}),
    ]
    for columns, settings in stated:
        network = graphplat.read_network(links, nodes=nodes.assign(**columns), terrain=raster, **settings)
        assert gains_db(network) == pytest.approx(true_gains_db(ends), abs=0.01), columns


@pytest.mark.parametrize("problem", ["select", "schedule", "fractional"])
def test_plans_hold_on_the_true_ground_and_not_without_it(raster, problem):
    network = network_of(beta=30.0)
    plan = getattr(graphplat, problem)(network, terrain=raster, iterations=200, skip_infeasible=True)
    gain = 10 ** ((true_gains_db() - network.radio.ref_loss_db) / 10)
    for _, sent in plan.transmissions.groupby("slot"):
        links = sent["link"].map(network.link_row).to_numpy()
        heard_mw = gain[np.ix_(links, links)] * 10 ** (sent["power_dbm"].to_numpy() / 10)
        sinr = heard_mw.diagonal() / (heard_mw.sum(axis=1) - heard_mw.diagonal() + 20 * 10**-10.7)
        assert sinr.min() >= 30 * 0.997
    assert not graphplat.audit(network, plan, terrain="none").feasible


def test_an_isp_that_is_planned_with_its_hills_serves_more(tmp_path):
    heights = hills.hills_m(130, 130)
    raster, isp = hills.write_tiff(tmp_path / "h.tif", heights), hills.isp(heights, 8, 3).assign(demand=15.0)
    spectrum = pd.DataFrame({"channel": [1, 2], "frequency_mhz": [5500, 5600], "bandwidth_mhz": 20})
    search = {"objective": "traffic", "rates": "802.11ac", "iterations": 300}
    seeing, blind = graphplat.assign(isp, spectrum, terrain=raster, **search), graphplat.assign(isp, spectrum, **search)
    assert seeing.optimal
    assert seeing.objective > graphplat.audit(isp, blind, terrain=raster).traffic.served + 15  # one link's demand


def test_a_changed_network_never_keeps_its_old_ground(raster):
    surveyed, moved = graphplat.read_network(network_of(), terrain=raster), ENDS.copy()
    moved[3, :2] += 0.01
    moved[9, 2] += 20
    changes = {
        "moved": replace(surveyed, space=Space.on_earth(moved)),
        "rewired": replace(surveyed, receiver=surveyed.receiver[::-1].copy()),
        "bent": surveyed.with_radio(k_factor=0.5),
    }
    expected = {"moved": true_gains_db(moved), "rewired": true_gains_db()[::-1], "bent": true_gains_db(k=0.5)}
    for name, changed in changes.items():
        with pytest.raises(InputError, match="Give --terrain again"):
            gains_db(changed)
        assert gains_db(graphplat.read_network(changed)) == pytest.approx(expected[name], abs=0.01)
    raster.unlink()
    with pytest.raises(InputError, match=r"Link l1 .*hills.tif is gone"):
        graphplat.read_network(changes["moved"])
    part = graphplat.read_network(surveyed.subset(np.array([5, 2])), max_power_dbm=40)
    assert gains_db(part) == pytest.approx(true_gains_db()[np.ix_([5, 2], [5, 2])], abs=0.01)


def test_skipped_paths_move_no_sinr_by_more_than_their_budget(raster, monkeypatch):
    network = network_of(frequency_mhz=69_000.0, sender_gain_dbi=35.0, receiver_gain_dbi=35.0, power_dbm=25.0)
    whole = graphplat.read_network(network, terrain=raster)
    monkeypatch.setattr(survey, "_FEW_PATHS", 0)
    part = graphplat.read_network(network, terrain=raster)
    skipped = 64 - len(part.terrain.path_keys)
    assert len(whole.terrain.path_keys) == 64 and 10 < skipped < 56
    assert f"no terrain on {skipped} interfering paths" in part.assumed
    # At worst, all send on one channel.
    unwanted_mw = [10 ** ((gains_db(one, 69_000.0) + 25) / 10) * ~np.eye(8, dtype=bool) for one in (part, whole)]
    low_db = np.subtract(*(to_db(each.sum(axis=1) + whole.noise_mw) for each in unwanted_mw))
    assert low_db.min() >= 0 and 0 < low_db.max() <= survey.SKIPPED_DB
    # A threshold between a link's true SINR and the one that is reported.
    true_db, low_db = (graphplat.audit(one, deployed=True).sinr_db for one in (whole, part))
    link = (true_db - low_db).argmax()
    assert true_db[link] - low_db[link] > 10 * TOLERANCE_DB
    for threshold_db, holds in (((true_db + low_db)[link] / 2, True), (true_db[link] + 0.01, False)):
        strict = part.with_columns(beta=np.where(link == LINKS, 10 ** (threshold_db / 10), 1e-30))
        assert graphplat.audit(strict, deployed=True).feasible == holds
    assert graphplat.read_network(part).terrain is part.terrain
    assert len(graphplat.read_network(part, noise_dbm="none").terrain.path_keys) == 64


def test_voids_and_paths_off_the_raster_are_counted(tmp_path):
    west = HEIGHTS[:, :40].copy()
    west[70:80, 20:25] = np.nan
    hills.write_tiff(tmp_path / "west.tif", west)
    hills.write_tiff(tmp_path / "east.tif", HEIGHTS[:, 60:], west=hills.WEST + 60 * hills.CELL_DEG)
    ends = np.array([[46.062, 7.01, 9], [46.06, 7.06, 9], [46.062, 7.03, 9], [46.06, 7.08, 9]])
    network = graphplat.read_network(network_of(ends), terrain=tmp_path)
    assert network.assumed[:3] == ("k 4/3", "voids bridged on 1 path", "no loss on 2 interfering paths off the raster")
    assert gains_db(network)[0, 1] == pytest.approx(gains_db(network_of(above_sea(ends)))[0, 1])


def test_hills_hide_others_transmitters_too(raster):
    other = np.array([46.03, 7.09, 12.0])
    band = {"frequency_mhz": 900, "bandwidth_mhz": 20, "eirp_dbm": 40}

    def heard_db(network, place):
        listed = pd.DataFrame([dict(zip(("lat", "lon", "height_m"), place, strict=True)) | band])
        network = graphplat.read_network(network, outside=listed)
        return to_db(background_mw(network, LINKS, np.array([900.0]), np.array([20.0]))[:, 0])

    quiet = network_of().with_radio(noise_dbm=-200)
    surveyed, bare = (
        graphplat.read_network(quiet, terrain=raster),
        replace(quiet, space=Space.on_earth(above_sea(ENDS))),
    )
    loss_db = np.array([hills.path_loss_db(HEIGHTS, other, at, 0.9) for at in ENDS[8:]])
    assert loss_db.max() > 20
    assert heard_db(surveyed, other) == pytest.approx(heard_db(bare, above_sea(other[None])[0]) - loss_db, abs=0.01)
    # Off the raster, or once it is gone, nothing hides them.
    top_m = hills.ground_at(HEIGHTS, ENDS[:, 0], ENDS[:, 1]).max() + 12
    assert heard_db(surveyed, [46.2, 7.0, 12]) == pytest.approx(heard_db(bare, [46.2, 7.0, top_m]), abs=0.01)
    raster.unlink()
    assert heard_db(surveyed, other) == pytest.approx(heard_db(bare, [*other[:2], top_m]), abs=0.01)


def test_a_profile_has_the_ground_the_bulge_and_the_zone(tmp_path):
    flat = np.full((20, 400), 100.0)
    flat[:, 200] = 130.0
    step_deg = 200 * hills.CELL_DEG - 0.01
    ends = np.array([[46.01, 7.01 + 2 * step_deg, 50], [46.01, 7.01, 40]])
    network = graphplat.read_network(network_of(ends), terrain=hills.write_tiff(tmp_path / "ridge.tif", flat))
    profile = link_profile(network, 0, 2998.0)
    # 24.2 km: midway the bulge is 12.1² ÷ (2 · 8,495) km, and the zone's radius is √(0.1 m · 24.2 km ÷ 4).
    assert profile.along_km[-1] == pytest.approx(24.2, abs=0.01) and len(profile.along_km) == 808
    assert profile.ray_m[[0, -1]].tolist() == [150, 140]
    assert (profile.bulge_m.max(), profile.fresnel_m.max()) == pytest.approx((8.62, 24.6), abs=0.01)
    assert profile.clearance == pytest.approx((145 - profile.ground_m.max() - 8.62) / 24.6, abs=0.01)


def shifted(row, by):
    ends = ENDS.copy()
    ends[row] += by
    return ends


@pytest.mark.parametrize(
    ("network", "settings", "cause"),
    [
        (
            network_of(shifted(10, [0, 1, 0])),
            {},
            r"Link l2 .* its receiver, n10, lies off .* hills.tif, .* tile N46E008\.",
        ),
        (network_of(shifted(0, [-50, -10, 0])), {}, "tile S04W003"),
        (network_of(shifted(4, [0, 0, -ENDS[4, 2]])), {}, "Link l4 .* its sender, n4, has no height.* --height-m"),
        (network_of(sender_height_above="sea"), {}, "Link l0 .* above the sea, and hills.tif has the ground there at"),
        (Network.from_ends(np.zeros((1, 2)), np.ones((1, 2))), {}, "the nodes lie on a plane"),
        (network_of(), {"propagation": "free-space"}, "Give --propagation outdoor"),
        (network_of(), {"terrain": "nowhere"}, "no file or folder nowhere"),
        (network_of(), {"terrain": None, "height_m": 10}, "--height-m needs --terrain"),
        (network_of(), {"availability": 99.9}, "--availability needs --rain-mm-h"),
        (network_of(), {"availability": 0.9999, "rain_mm_h": 30}, "--availability must be from 99 to 99.999"),
    ],
)
def test_bad_input_is_refused_with_its_cause(raster, network, settings, cause):
    with pytest.raises(InputError, match=cause):
        graphplat.read_network(network, **({"terrain": raster} | settings))


def test_a_link_that_crosses_a_missing_tile_is_refused_with_its_name(tmp_path):
    for west in (6.95, 8.0):
        hills.write_tiff(tmp_path / f"{west}.tif", HEIGHTS[:, :61], west=west)
    with pytest.raises(InputError, match=r"Link l0 .* its path lies off .* the tile N46E007\."):
        graphplat.read_network(network_of(np.array([[46.05, 6.97, 9], [46.05, 8.02, 9]])), terrain=tmp_path)


@pytest.mark.parametrize("propagation", ["outdoor", "power-law"])
def test_rain_fades_each_links_own_signal_alone_at_the_frequency_that_it_is_tuned_to(propagation):
    senders_m = np.array([[0.0, 0.0], [0.0, 500.0]])
    network = Network.from_ends(senders_m, senders_m + np.array([10_000, 0]), frequency_mhz=18_000.0)
    clear = network.with_radio(propagation=propagation, rain_mm_h=42)
    # The fade of tests/model/propagation/itu/test_rain.py, at 20 GHz for 1% of the year.
    faded_db = gains_db(clear, 20_000.0) - gains_db(clear.with_radio(availability=99), 20_000.0)
    assert faded_db == pytest.approx(np.eye(2) * 28.08 * 0.1036, abs=0.01)

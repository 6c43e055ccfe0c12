import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import graphplat
from graphplat.errors import InputError
from tests import real_radios
from tests.networks import links_at, scattered
from tests.true_gains import true_gains

ALONE = links_at((0, 0, 10, 0), alpha=3, beta=2, noise_dbm=-90)  # 70 dB of loss
NETWORKS = {
    "plain": scattered(10, side_m=60, beta_max=4),
    "limits": scattered(10, noise_dbm=-80, max_power_dbm=20, margin_db=3, channels=2),
    "rates": graphplat.read_network(scattered(6), rates="shannon"),
    **{name: real_radios.KINDS[name](6, 0) for name in ("directional", "measured")},
    "hopping": real_radios.hopping(6, 0, noise_dbm=-80, max_power_dbm=10),
}


def table(*power_dbm):
    return pd.DataFrame({"slot": 1, "link": [f"l{row}" for row in range(len(power_dbm))], "power_dbm": power_dbm})


def sampled(network, rows, rayleigh=False, shadowing_db=0.0, rise_db=0.0, count=40_000):
    """How often each row fails when every path gets its own draw."""
    rng, gains, radio, outage = np.random.default_rng(1), true_gains(network), network.radio, []
    noise_mw = 0 if radio.noise_dbm is None else 10 ** (radio.noise_dbm / 10)
    for row in rows.itertuples():
        together = rows[(rows["slot"] == row.slot) & (rows["channel"] == row.channel)]
        own, place = (together["link"] == row.link).to_numpy(), network.channels.tolist().index(row.channel)
        channel = (
            rng.integers(len(network.channels), size=count) if radio.hopping else np.full(count, place % len(gains))
        )
        heard = gains[:, network.link_row[row.link], together["link"].map(network.link_row)][channel]
        heard = heard * 10 ** ((together["power_dbm"].to_numpy() + rng.normal(0, shadowing_db, heard.shape)) / 10)
        heard *= rng.exponential(size=heard.shape) if rayleigh else 1
        sinr_needed = row.beta * (heard[:, ~own].sum(axis=1) + noise_mw)
        outage.append(np.mean(heard[:, own][:, 0] * 10 ** (rise_db / 10) < sinr_needed))
    return np.array(outage)


@pytest.mark.parametrize("name", NETWORKS)
def test_outages_match_plain_sampling(name):
    network = NETWORKS[name]
    plan = graphplat.select(network, iterations=20, skip_infeasible=True)
    rows, exact = plan.transmissions, graphplat.audit(network, plan, fading="rayleigh")
    truth = sampled(network, rows, rayleigh=True)
    assert truth.max() > 0.02
    assert exact.fading.outage == pytest.approx(truth, abs=0.01)
    assert (exact.worst_outage, exact.mean_outage) == pytest.approx((truth.max(), truth.mean()), abs=0.01)
    assert sampled(network, rows, True, 0, exact.fading.extra_margin_db).max() == pytest.approx(0.01, abs=0.002)
    for fading in (None, "rayleigh"):
        found = graphplat.audit(network, plan, fading=fading, shadowing_db=6, samples=40_000).fading
        assert found.outage == pytest.approx(sampled(network, rows, bool(fading), 6), abs=0.015)
        assert sampled(network, rows, bool(fading), 6, found.extra_margin_db).max() == pytest.approx(0.01, abs=0.003)


def test_one_link_against_noise_by_hand():
    found = graphplat.audit(ALONE, table(0), fading="rayleigh").fading
    assert found.outage == pytest.approx([1 - math.exp(-0.02)])
    assert found.needed_margin_db == pytest.approx(-10 * math.log10(-math.log(0.99)), abs=1e-3)
    assert found.extra_margin_db == pytest.approx(found.needed_margin_db - 10 * math.log10(50), abs=1e-3)
    assert found.worst_interval is None


def test_a_plan_with_the_needed_margin_meets_the_target():
    network = scattered(12, side_m=300)
    needed_db = graphplat.audit(
        network, graphplat.schedule(network, iterations=20), fading="rayleigh"
    ).fading.needed_margin_db
    plan = graphplat.schedule(network, margin_db=needed_db + 0.05, iterations=20)
    assert 0 < graphplat.audit(network, plan, fading="rayleigh").worst_outage <= 0.01


def test_intervals_cover_the_truth_and_a_seed_repeats():
    truth = norm.cdf(-10 * math.log10(50) / 8)
    found = [graphplat.audit(ALONE, table(0), shadowing_db=8, seed=seed).fading for seed in (*range(60), 0)]
    for name in ("worst_interval", "mean_interval"):
        assert sum(low <= truth <= high for low, high in (getattr(one, name) for one in found[:60])) >= 52
        assert np.ptp(getattr(found[0], name)) < 0.006
    assert found[0].worst_outage == found[-1].worst_outage != found[1].worst_outage


@pytest.mark.slow
def test_faint_interferers_at_their_mean_change_little():
    network = graphplat.generate(n=700, lmax=15)
    rows = table(*[0.0] * 700).assign(channel=1, beta=1.0)
    found = graphplat.audit(network, rows, shadowing_db=6).fading
    rng, heard = np.random.default_rng(0), true_gains(network)[0]
    for row in np.argsort(np.abs(found.outage - 0.2))[:3]:
        faded = heard[row] * 10 ** rng.normal(0, 0.6, (5000, 700))
        assert found.outage[row] == pytest.approx(np.mean(2 * faded[:, row] < faded.sum(axis=1)), abs=0.025)


@pytest.mark.parametrize("model", [{"fading": "rayleigh"}, {"shadowing_db": 4}])
def test_the_extremes(model):
    clash = graphplat.audit(links_at((0, 0, 10, 0), (10, 0, 20, 0), antennas=2), table(0, 0), **model).fading
    assert (clash.outage[0], clash.extra_margin_db) == (1, math.inf)
    quiet = graphplat.audit(links_at((0, 0, 10, 0)), table(0), **model).fading
    assert (quiet.worst_outage, quiet.extra_margin_db) == (0, -math.inf)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fading": "raleigh"}, "Did you mean rayleigh"),
        ({"shadowing_db": -1}, "--shadowing-db must be"),
        ({"shadowing_db": math.nan}, "--shadowing-db must be"),
        ({"shadowing_db": 4, "samples": 10**9}, "--samples must be"),
        ({"samples": 5000}, "needs --shadowing-db"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        graphplat.audit(ALONE, table(0), **keywords)

"""The sum of Shannon rates in one slot, beside FPLinQ and WMMSE, and under tables in steps of 1 and 3 dB.

python benchmarks/sum_rate.py [--links 50] [--layouts 12] [--time-limit 2] [--tables]

The layouts are as in Shen and Yu's FPLinQ paper: links of 2 to 65 m, 50 of them to 500 × 500 m, with the line-of-sight
loss of ITU-R P.1411 at 2.4 GHz and 1.5 m, with 2.5 dB of antenna gain, 40 dBm, −102 dBm of noise and a gap of 6 dB.
"""

import argparse
import logging

import numpy as np
import pandas as pd

import graphplat

POWER_DBM, NOISE_DBM, GAP_DB, ANTENNAS_DB = 40.0, -102.0, 6.0, 2.5
WAVELENGTH_M, HEIGHT_M = 0.125, 1.5
ROUNDS = 500


def layout_loss_db(links, seed):
    """Row j, column i is from the sender of j to the receiver of i."""
    rng = np.random.default_rng(seed)
    senders = rng.uniform(0, 500 * np.sqrt(links / 50), (links, 2))
    turn, length_m = rng.uniform(0, 2 * np.pi, links), rng.uniform(2, 65, links)
    receivers = senders + length_m[:, None] * np.c_[np.cos(turn), np.sin(turn)]
    distance_m = np.linalg.norm(senders[:, None] - receivers, axis=2).clip(min=1)
    breakpoint_m = 4 * HEIGHT_M**2 / WAVELENGTH_M
    at_breakpoint_db = 6 - 20 * np.log10(WAVELENGTH_M**2 / (8 * np.pi * HEIGHT_M**2))
    slope_db = np.where(distance_m > breakpoint_m, 40, 20)
    return at_breakpoint_db + slope_db * np.log10(distance_m / breakpoint_m) - ANTENNAS_DB * np.eye(links)


def over_noise(loss_db):
    """At full power. The gap is taken off each link's own signal."""
    return 10 ** ((POWER_DBM - NOISE_DBM - loss_db - GAP_DB * np.eye(len(loss_db))) / 10)


def sinr(gain, share):
    signal = share * gain.diagonal()
    return signal / (1 + share @ (gain - np.diag(gain.diagonal())))


def sum_rate(gain, share):
    return np.log2(1 + sinr(gain, share)).sum()


def fplinq(gain):
    """Shen and Yu, 2017: fractional programming on relaxed powers, each of which is then rounded to on or off."""
    share = np.ones(len(gain))
    for _ in range(ROUNDS):
        lifted = (1 + sinr(gain, share)) * gain.diagonal()
        auxiliary = np.sqrt(lifted * share) / (1 + share @ gain)
        share = np.minimum(1, (auxiliary * np.sqrt(lifted) / (gain @ auxiliary**2)) ** 2)
    return sum_rate(gain, (2 * auxiliary * np.sqrt(lifted) > gain @ auxiliary**2).astype(float))


def wmmse(gain):
    """Shi, Razaviyayn, Luo and He, 2011, with one antenna at each end, from full power."""
    amplitude, own = np.ones(len(gain)), np.sqrt(gain.diagonal())
    for _ in range(ROUNDS):
        receiver = own * amplitude / (1 + amplitude**2 @ gain)
        weight = 1 + sinr(gain, amplitude**2)
        amplitude = np.minimum(1, weight * receiver * own / (gain @ (weight * receiver**2)))
    return sum_rate(gain, amplitude**2)


def selected(loss_db, rates, time_limit, **keywords):
    network = graphplat.read_network(link_gains=loss_db, noise_dbm=NOISE_DBM, max_power_dbm=POWER_DBM)
    return graphplat.select(network, rates=rates, time_limit=time_limit, **keywords)


def table(step_db):
    level_db = np.arange(0, 91, step_db)
    return pd.DataFrame({"sinr_db": level_db, "rate": np.log2(1 + 10 ** ((level_db - GAP_DB) / 10))})


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--links", type=int, default=50)
    parser.add_argument("--layouts", type=int, default=12)
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--tables", action="store_true")
    arguments = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    rows = []
    for seed in range(arguments.layouts):
        loss_db = layout_loss_db(arguments.links, seed)
        plan, gain = selected(loss_db, "continuous", arguments.time_limit, snr_gap_db=GAP_DB), over_noise(loss_db)
        row = {"FPLinQ": fplinq(gain), "WMMSE": wmmse(gain), "continuous": plan.objective, "bound": plan.bound}
        row |= {"over the better": plan.objective / max(row["FPLinQ"], row["WMMSE"]), "gap %": 100 * plan.gap}
        for step_db in (1, 3) if arguments.tables else ():
            row[f"{step_db} dB steps"] = selected(loss_db, table(step_db), arguments.time_limit).objective
        rows.append(row)
    print(pd.DataFrame(rows).agg(["mean", "min", "max"]).round(3).to_string())


if __name__ == "__main__":
    main()

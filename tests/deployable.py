"""Every assignment that may be deployed, by brute force from the rules as the manual words them."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from tests.always_on import gains_by_frequency, sinr_test, true_cells, tunings
from tests.true_gains import whole_radios

COLUMNS = ("channel", "frequency_mhz", "bandwidth_mhz", "phase", "least_dbm", "top_dbm")


class Legal(NamedTuple):
    table: dict
    holds: object  # whether any powers give these SINRs
    channels: int
    changes: int


def roles(network):
    ends, reach = [(sender[0][0], receiver[0][0]) for sender, receiver in whole_radios(network)], defaultdict(set)
    for link, (sender, receiver) in enumerate(ends):
        reach[sender].add(network.receiver[link])
        reach[receiver].add(network.sender[link])
    return ["down" if len(reach[one]) > 1 else "up" if len(reach[other]) > 1 else "hop" for one, other in ends]


def _own(network, link, name, default):
    value = network.links[name][link]
    return default if value is None or value != value else value


def _powers_dbm(network, link, role, channel, mhz, held):
    radio, limit = network.radio, {"down": "", "up": "client_", "hop": "hop_"}[role]
    least = max(
        _own(network, link, "min_power_dbm", -np.inf), -np.inf if radio.min_power_dbm is None else radio.min_power_dbm
    )
    top = min(_own(network, link, "max_power_dbm", np.inf), 30 if radio.max_power_dbm is None else radio.max_power_dbm)
    if channel and (eirp_dbm := getattr(channel, f"max_{limit}eirp_dbm") or channel.max_eirp_dbm):
        by_size_dbi = 20 * np.log10(_own(network, link, "sender_diameter_m", 1) * mhz / 299.792458) + 7.7
        peak_dbi = 0 if radio.pattern == "none" else _own(network, link, "sender_gain_dbi", by_size_dbi)
        top = min(top, eirp_dbm - peak_dbi + _own(network, link, "sender_feeder_db", 0))
    loaded = _own(network, link, "power_dbm", None)
    if loaded is not None and (held or network.links["locked"][link] in ("power", "both")):
        return max(least, loaded), min(top, loaded)
    return least, top


def _cell_options(network, spectrum, cell, keep_widths):
    """Each as a row of COLUMNS for each link."""
    role, loaded_mhz, loaded_width = roles(network), network.links["frequency_mhz"], network.links["bandwidth_mhz"]
    locked = any(network.links["locked"][link] in ("channel", "both") for link in cell)
    lists = network.own_channels or [()] * network.node_count

    def in_range(link, mhz, width):
        low = _own(network, link, "min_frequency_mhz", np.nan_to_num(0.85 * loaded_mhz[link]))
        high = _own(network, link, "max_frequency_mhz", np.nan_to_num(1.15 * loaded_mhz[link], nan=np.inf))
        kept = (mhz, width) == (loaded_mhz[link], loaded_width[link])
        return low <= mhz <= high and width <= _own(network, link, "max_bandwidth_mhz", np.inf) and (kept or not locked)

    bands = [
        (channel, {link: (way[side], channel.bandwidth_mhz) for link, side in cell.items()})
        for channel, way in tunings(spectrum)
        if all(in_range(link, way[side], channel.bandwidth_mhz) for link, side in cell.items())
    ]
    if held := not bands and not np.isnan(loaded_mhz[list(cell)]).any():
        bands = [(None, {link: (loaded_mhz[link], loaded_width[link]) for link in cell})]
    nodes = [*network.sender[list(cell)], *network.receiver[list(cell)]]
    bands = [one for one in bands if held or all(one[0].number in lists[node] or not lists[node] for node in nodes)]
    options, listed = {}, {(way[0], channel.bandwidth_mhz): channel for channel, way in tunings(spectrum)}
    for (channel, band), free in product(bands, ((1, 2), (2, 1), (0, 0))):
        usual = {link: {"down": 1, "up": 2, "hop": free[side]}[role[link]] for link, side in cell.items()}
        rows = {
            link: (
                channel.number if channel else np.nan,
                *band[link],
                _own(network, link, "phase", usual[link]) if network.radio.synchronised else 0,
                *_powers_dbm(network, link, role[link], channel or listed.get(band[link]), band[link][0], held),
            )
            for link in cell
        }
        if all(row[4] <= row[5] for row in rows.values()):
            options[str(rows)] = rows
    same_width = [rows for rows in options.values() if all(row[2] == loaded_width[link] for link, row in rows.items())]
    return same_width if keep_widths and same_width else list(options.values())


def _mixed_sites(network, spectrum, mhz):
    lower, upper = (
        {min(one[1], one[3] or 0) if low else max(one[1], one[3] or 0) for one in spectrum.channels} for low in (1, 0)
    )
    return set(network.sender[np.isin(mhz, list(lower))]) & set(network.sender[np.isin(mhz, list(upper))])


class BruteForce:
    def __init__(self, network, spectrum, max_changes=None, keep_widths=True, scale=1.0):
        self._network, self._scale, self._cells = network, scale, true_cells(network)[0]
        at, loaded = gains_by_frequency(network), np.c_[network.links["frequency_mhz"], network.links["bandwidth_mhz"]]
        excused, found = _mixed_sites(network, spectrum, loaded[:, 0]), []
        for chosen in product(*(_cell_options(network, spectrum, cell, keep_widths) for cell in self._cells)):
            rows = {link: row for rows in chosen for link, row in rows.items()}
            table = dict(zip(COLUMNS, np.array([rows[link] for link in sorted(rows)], float).T, strict=True))
            moved = (abs(np.c_[table["frequency_mhz"], table["bandwidth_mhz"]] - loaded) > 0).any(axis=1)
            mixed = (
                0
                if network.radio.mix_halves
                else len(_mixed_sites(network, spectrum, table["frequency_mhz"]) - excused)
            )
            found.append((table, sum(moved[list(cell)].any() for cell in self._cells), mixed))
        self.plans = [
            Legal(
                table,
                sinr_test(network, table, table["least_dbm"], table["top_dbm"], at),
                len(set(table["channel"][~np.isnan(table["channel"])])),
                changes,
            )
            for table, changes, mixed in found
            if (max_changes is None or changes <= max_changes) and mixed <= self._odd_rings()
        ]

    def _odd_rings(self):
        """These networks have one at most."""
        colour, ends = {}, list(zip(self._network.sender, self._network.receiver, strict=True))
        for first in self._network.sender:
            colour.setdefault(first, 0)
            for _, (one, other) in product(ends, ends + [pair[::-1] for pair in ends]):
                if one in colour:
                    colour.setdefault(other, 1 - colour[one])
        return any(colour[one] == colour[other] for one, other in ends)

    def margin_db(self):
        best_db, beta = -100.0, self._network.beta
        for plan in self.plans:
            high_db = 200.0 if plan.holds(beta * 10 ** ((best_db + 1e-5) / 10)) else best_db
            while high_db - best_db > 1e-5:
                middle_db = (best_db + high_db) / 2
                best_db, high_db = (
                    (middle_db, high_db) if plan.holds(beta * 10 ** (middle_db / 10)) else (best_db, middle_db)
                )
        return best_db

    def with_margin(self, margin_db):
        """The channels and the changes of each plan that has it."""
        return [plan[2:] for plan in self.plans if plan.holds(self._network.beta * 10 ** (margin_db / 10))]

    def carried(self, table, rate):
        """What is served, and the headroom. `rate` is by link, or choices × links."""
        share, asked = self._network.radio.downlink_share, self._scale * self._network.demand
        airtime = asked / (rate * np.array([1, share, 1 - share])[np.array(table.get("phase", 0), int)])
        groups, phase = defaultdict(list), np.broadcast_to(table.get("phase", 0), len(asked))
        for number, cell in enumerate(self._cells):
            for link in cell:
                groups[number, table["frequency_mhz"][link], phase[link]].append(link)
        load = np.array([airtime[..., links].sum(axis=-1) for links in groups.values()])
        served = sum(asked[links].sum() / np.maximum(own, 1) for links, own in zip(groups.values(), load, strict=True))
        return {"traffic": served, "headroom": 1 / load.max(axis=0)}

    def most(self, objective):
        """Over every rate for every link. None if no plan gives each a rate."""
        best, radio = None, self._network.radio
        for plan in self.plans:
            ladders = [
                [level[:2] for level in radio.rates.levels if level[3] == width]
                for width in plan.table["bandwidth_mhz"]
            ]
            sinr_db, rate = np.array(list(product(*ladders))).transpose(2, 0, 1)
            sinr = np.maximum(10 ** (sinr_db / 10), np.nan_to_num(self._network.links["beta"])) * radio.margin
            value, open_ = self.carried(plan.table, rate)[objective], np.ones(len(sinr), bool)
            for choice in np.argsort(value, kind="stable"):
                if open_[choice] and (best is None or value[choice] > best):
                    if plan.holds(sinr[choice]):
                        best = value[choice]
                    else:
                        open_ &= (sinr < sinr[choice]).any(axis=1)
        return best

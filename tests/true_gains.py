"""Gains and radios from their definitions, one pair at a time and in dB.

It shares no code with the product but the gases' dB for each km, which have a test of their own.
"""

import math
from functools import cache

import numpy as np

from graphplat.model.propagation.itu.p676 import gas_db_per_km

WAVELENGTH_AT_1_MHZ_M = 299.792458


def true_gains(network):
    """channels × victims × sources, as plain ratios. One channel stands for all where they are alike.

    Under hopping, the channels come again with the gains between the acknowledgements.
    """
    if getattr(network, "made_up", None) is not None:
        return network.made_up
    radio, links = network.radio, range(network.link_count)
    if radio.gains is not None:
        channels = sorted(set(radio.gains.channel.tolist()) - {-1}) or [-1]
        ways = (False, True) if radio.hopping and radio.acknowledgements else (False,)
        return np.array([_measured(network, channel, back) for back in ways for channel in channels])
    if network.isotropic and network.end_heights_m is None:
        with np.errstate(divide="ignore"):
            distance_m = network.space.distance_m(network.sender, network.receiver[:, None])
            return (distance_m**-radio.alpha / 10 ** (radio.ref_loss_db / 10))[None]
    return np.array([[[_modelled(network, source, victim) for source in links] for victim in links]])


def dish_dbi(off_deg, wavelengths, peak_dbi, mhz=10_000):
    size, first_lobe_dbi = math.log10(wavelengths), 2 + 15 * math.log10(wavelengths)
    if off_deg < 20 / wavelengths * math.sqrt(max(peak_dbi - first_lobe_dbi, 0)):
        return peak_dbi - 0.0025 * (wavelengths * off_deg) ** 2
    back_deg, back_dbi = 48, -10 if wavelengths > 100 else 10 - 10 * size
    if mhz < 1000:
        back_deg, back_dbi = 144.5 / wavelengths**0.2, -2 - 5 * size
    if mhz > 70_000:
        back_deg, back_dbi = 120, back_dbi - 10
    if off_deg < (15.85 * wavelengths**-0.6 if wavelengths > 100 else 100 / wavelengths):
        return min(first_lobe_dbi, peak_dbi)
    side_dbi = (32 if wavelengths > 100 else 52 - 10 * size) - 25 * math.log10(off_deg)
    return min(side_dbi if off_deg < back_deg else back_dbi, peak_dbi)


@cache
def true_share(mask, apart_mhz, width_mhz, victim_width_mhz):
    """The 802.11 mask is summed in fine steps."""
    if mask == "none":
        inside_mhz = min(width_mhz, victim_width_mhz, (width_mhz + victim_width_mhz) / 2 - abs(apart_mhz))
        return inside_mhz / width_mhz if inside_mhz > 1e-6 else 0.0
    edge_mhz = min(1, width_mhz / 20)
    corners_mhz = [width_mhz / 2 - edge_mhz, width_mhz / 2 + edge_mhz, width_mhz, 1.5 * width_mhz]

    def power(low_mhz, high_mhz):
        low_mhz, high_mhz = np.clip([low_mhz, high_mhz], -2.5 * width_mhz, 2.5 * width_mhz)
        mhz = np.linspace(low_mhz, high_mhz, 400_001)
        return np.trapezoid(10 ** (np.interp(abs(mhz), corners_mhz, [0, -20, -28, -40]) / 10), mhz)

    taken = power(apart_mhz - victim_width_mhz / 2, apart_mhz + victim_width_mhz / 2)
    return min(taken / power(-width_mhz / 2, width_mhz / 2), 1.0)


def true_noise_mw(network, width_mhz=None):
    """By link, and not raised by the reference loss."""
    radio, links = network.radio, range(network.link_count)
    own_mhz = np.array([_stated(network, link, "bandwidth_mhz") or 20 for link in links])
    width_mhz, own_dbm = own_mhz if width_mhz is None else width_mhz, network.links["noise_dbm"]
    if "noise_dbm" in radio.given and radio.noise_dbm is None:
        return np.zeros(len(links))
    usual_mw = np.full(len(links), 0.0 if radio.noise_dbm is None else 10 ** (radio.noise_dbm / 10))
    if radio.noise_dbm is None and (radio.propagation != "power-law" or radio.gains or "noise_dbm" in network.links):
        usual_mw = 10 ** ((radio.noise_figure_db - 114) / 10) * width_mhz
    return np.where(np.isnan(own_dbm), usual_mw, 10 ** (own_dbm / 10) * width_mhz / own_mhz)


def radios(network):
    """For each link, what each of its ends may use: a list of (radio, its channels or None for all).

    The receiving side of a duplex radio is a radio of its own.
    """
    found, links = whole_radios(network), range(network.link_count)
    if network.radio.propagation == "power-law":
        return found

    def is_duplex(link):
        node, own = network.receiver[link], found[link][1]
        sent, heard = ([other for other in links if found[other][end] == own] for end in (0, 1))
        peers = {*network.receiver[sent], *network.sender[heard]} - {node}
        apart = all(_share(network, one, other, "none") == 0 for one in sent for other in heard)
        return apart and (network.radio.dedicated_radios or len(peers) == 1)

    return [
        [sending, [((*name, "receiver"), channels) for name, channels in receiving] if is_duplex(link) else receiving]
        for link, (sending, receiving) in enumerate(found)
    ]


def whole_radios(network):
    if network.radio.dedicated_radios:
        ends = list(zip(network.sender, network.receiver, strict=True))
        found = []
        for link, pair in enumerate(ends):
            hop = _stated(network, link, "hop") or (frozenset(pair), ends[:link].count(pair))
            names = [_stated(network, link, "radio", end) or ("hop", hop) for end in ("sender", "receiver")]
            found.append([[((node, name), None)] for node, name in zip(pair, names, strict=True)])
        return found

    def at(node):
        own = network.own_antennas[node] if network.own_antennas is not None else 0
        lists = network.antenna_channels[node] if network.antenna_channels else ()
        return [((node, n), channels) for n, channels in enumerate(lists or [None] * (own or network.radio.antennas))]

    return [[at(sender), at(receiver)] for sender, receiver in zip(network.sender, network.receiver, strict=True)]


def _measured(network, channel, back):
    radio, table, ids = network.radio, network.radio.gains, network.node_ids
    rows = dict(zip(zip(table.sender, table.receiver, table.channel.tolist(), strict=True), table.loss_db, strict=True))

    def loss_db(source, victim):
        pair = ids[network.sender[source]], ids[network.receiver[victim]]
        if back:
            pair = ids[network.receiver[source]], ids[network.sender[victim]]
        missing = max(rows.values()) if radio.unmeasured_loss_db is None else radio.unmeasured_loss_db
        if radio.unmeasured_loss_db is None:
            missing = rows.get((*pair[::-1], channel), rows.get((*pair[::-1], -1), missing))
        if source == victim:
            missing = rows.get((*pair[::-1], channel), rows.get((*pair[::-1], -1), math.inf)) if back else math.inf
        elif pair[0] == pair[1]:
            missing = -math.inf if radio.isolation_db is None else radio.isolation_db
        return rows.get((*pair, channel), rows.get((*pair, -1), missing))

    links = range(network.link_count)
    return 10 ** (-np.array([[loss_db(source, victim) for source in links] for victim in links]) / 10)


def _stated(network, link, name, end=None):
    value = network.links[f"{end}_{name}" if end else name][link]
    return getattr(network.radio, name, None) if value is None or value != value else value


def _at(network, link, end):
    point = network.space.points_m[getattr(network, end)[link]].copy()
    if network.end_heights_m is not None:
        point[2] = network.end_heights_m[link, int(end == "receiver")]
    return point


def _share(network, source, victim, mask):
    widths_mhz = (_stated(network, link, "bandwidth_mhz") or 20 for link in (source, victim))
    apart_mhz = _stated(network, victim, "frequency_mhz") - _stated(network, source, "frequency_mhz")
    return true_share(mask, apart_mhz, *widths_mhz)


def _modelled(network, source, victim):
    radio, path = network.radio, _at(network, victim, "receiver") - _at(network, source, "sender")
    mhz, share, loss_db = _stated(network, source, "frequency_mhz"), 1.0, radio.ref_loss_db
    if source == victim and _stated(network, source, "received_dbm") is not None:
        return 10 ** ((_stated(network, source, "received_dbm") - _stated(network, source, "power_dbm")) / 10)
    if radio.propagation != "power-law":
        share = _share(network, source, victim, radio.mask)
        loss_db = 20 * math.log10(4 * math.pi * mhz / WAVELENGTH_AT_1_MHZ_M)
    if share == 0:
        return 0.0
    if not path.any():
        if radio.isolation_db is not None:
            return share / 10 ** (radio.isolation_db / 10)
        return math.inf if radio.propagation == "power-law" or _share(network, source, victim, "none") else share / 1e7
    loss_db += 10 * radio.alpha * math.log10(np.linalg.norm(path))
    if radio.propagation == "outdoor":
        loss_db += gas_db_per_km(np.array([mhz]))[0] * np.linalg.norm(path) / 1000
    ends = [_antenna_dbi(network, source, "sender", path, mhz), _antenna_dbi(network, victim, "receiver", -path, mhz)]
    loss_db -= ends[0][0] + ends[1][0]
    loss_db += _stated(network, source, "feeder_db", "sender") or 0
    loss_db += _stated(network, victim, "feeder_db", "receiver") or 0
    if source == victim:
        loss_db += _stated(network, source, "extra_loss_db") or 0
    if {_stated(network, link, "polarisation") for link in (source, victim)} == {"H", "V"}:
        share *= min(1, sum(min(1, 10 ** ((peak_dbi - radio.xpd_db - dbi) / 10)) for dbi, peak_dbi in ends))
    return share / 10 ** (loss_db / 10)


def _angles_deg(vector):
    return np.degrees([math.atan2(vector[0], vector[1]), math.atan2(vector[2], math.hypot(*vector[:2]))])


def _antenna_dbi(network, link, end, towards, mhz):
    """That way, and at its peak."""
    own = {name: _stated(network, link, name, end) for name in ("pattern", "gain_dbi", "diameter_m", "beamwidth_deg")}
    azimuth, rise = _angles_deg(
        _at(network, link, "sender" if end == "receiver" else "receiver") - _at(network, link, end)
    )
    if (stated := _stated(network, link, "azimuth_deg", end)) is not None:
        azimuth, rise = stated, 0.0
    if (stated := _stated(network, link, "tilt_deg", end)) is not None:
        rise = -stated
    bearing, elevation = _angles_deg(towards)
    if own["pattern"] is None:
        is_sector = not own["diameter_m"] and (own["beamwidth_deg"] or 0) >= 20
        is_dish = own["diameter_m"] or (own["gain_dbi"] or 0) >= 20
        own["pattern"] = "sector" if is_sector else "dish" if is_dish else "omni"
    if network.radio.pattern == "none":
        return 0.0, 0.0
    if own["pattern"] == "omni":
        return (own["gain_dbi"] or 0.0,) * 2
    if own["pattern"] == "sector":
        loss_db = 12 * (((bearing - azimuth + 180) % 360 - 180) / own["beamwidth_deg"]) ** 2
        loss_db += 12 * ((elevation - rise) / (_stated(network, link, "vertical_beamwidth_deg", end) or math.inf)) ** 2
        return own["gain_dbi"] - min(loss_db, 30), own["gain_dbi"]
    a, b, turn = np.radians([rise, elevation, bearing - azimuth])
    haversine = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(turn / 2) ** 2
    diameter_m, peak_dbi = own["diameter_m"], own["gain_dbi"]
    wavelengths = diameter_m * mhz / WAVELENGTH_AT_1_MHZ_M if diameter_m else 10 ** ((peak_dbi - 7.7) / 20)
    off_deg = math.degrees(2 * math.asin(math.sqrt(min(haversine, 1))))
    peak_dbi = peak_dbi or 20 * math.log10(wavelengths) + 7.7
    return dish_dbi(off_deg, wavelengths, peak_dbi, mhz or 10_000), peak_dbi

"""Gains and radios from their definitions, one pair at a time and in dB. It shares no code with the product."""

import math

import numpy as np

WAVELENGTH_AT_1_MHZ_M = 299.792458


def true_gains(network):
    """channels × victims × sources, as plain ratios. One channel stands for all where they are alike."""
    if getattr(network, "made_up", None) is not None:
        return network.made_up
    radio, links = network.radio, range(network.link_count)
    if radio.gains is not None:
        channels = sorted(set(radio.gains.channel.tolist()) - {-1}) or [-1]
        return np.array([_measured(network, channel) for channel in channels])
    if radio.isotropic and network.end_heights_m is None:
        with np.errstate(divide="ignore"):
            distance_m = network.space.distance_m(network.sender, network.receiver[:, None])
            return (distance_m**-radio.alpha / 10 ** (radio.ref_loss_db / 10))[None]
    return np.array([[[_modelled(network, source, victim) for source in links] for victim in links]])


def dish_dbi(off_deg, wavelengths, peak_dbi):
    first_lobe_dbi = 2 + 15 * math.log10(wavelengths)
    if off_deg < 20 / wavelengths * math.sqrt(max(peak_dbi - first_lobe_dbi, 0)):
        return peak_dbi - 0.0025 * (wavelengths * off_deg) ** 2
    if wavelengths > 100:
        if off_deg < 15.85 * wavelengths**-0.6:
            return first_lobe_dbi
        return 32 - 25 * math.log10(off_deg) if off_deg < 48 else -10
    if off_deg < 100 / wavelengths:
        return first_lobe_dbi
    return (52 - 25 * math.log10(off_deg) if off_deg < 48 else 10) - 10 * math.log10(wavelengths)


def radios(network):
    """For each link, what each of its ends may use: a list of (radio, its channels or None for all)."""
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


def _measured(network, channel):
    radio, table, ids = network.radio, network.radio.gains, network.node_ids
    rows = dict(zip(zip(table.sender, table.receiver, table.channel.tolist(), strict=True), table.loss_db, strict=True))

    def loss_db(source, victim):
        pair = ids[network.sender[source]], ids[network.receiver[victim]]
        missing = max(rows.values()) if radio.unmeasured_loss_db is None else radio.unmeasured_loss_db
        if source == victim:
            missing = math.inf
        elif pair[0] == pair[1]:
            missing = -math.inf if radio.isolation_db is None else radio.isolation_db
        return rows.get((*pair, channel), rows.get((*pair, -1), missing))

    links = range(network.link_count)
    return 10 ** (-np.array([[loss_db(source, victim) for source in links] for victim in links]) / 10)


def _stated(network, link, name, end=None):
    columns = network.equipment and (getattr(network.equipment, end) if end else network.equipment)
    value = None if columns is None else getattr(columns, name)[link]
    return getattr(network.radio, name, None) if value is None or value != value else value


def _at(network, link, end):
    point = network.space.points_m[getattr(network, end)[link]].copy()
    if network.end_heights_m is not None:
        point[2] = network.end_heights_m[link, int(end == "receiver")]
    return point


def _modelled(network, source, victim):
    radio, path = network.radio, _at(network, victim, "receiver") - _at(network, source, "sender")
    mhz, share, loss_db = _stated(network, source, "frequency_mhz"), 1.0, radio.ref_loss_db
    if radio.propagation == "free-space":
        width, other_width = (_stated(network, link, "bandwidth_mhz") or 20 for link in (source, victim))
        apart = abs(mhz - _stated(network, victim, "frequency_mhz"))
        share = min(width, other_width, (width + other_width) / 2 - apart) / width
        loss_db = 20 * math.log10(4 * math.pi * mhz / WAVELENGTH_AT_1_MHZ_M)
    if share < 1e-9:
        return 0.0
    if not path.any():
        return math.inf if radio.isolation_db is None else share / 10 ** (radio.isolation_db / 10)
    loss_db += 10 * radio.alpha * math.log10(np.linalg.norm(path))
    if radio.pattern is not None:
        loss_db -= _antenna_dbi(network, source, "sender", path, mhz)
        loss_db -= _antenna_dbi(network, victim, "receiver", -path, mhz)
    return share / 10 ** (loss_db / 10)


def _angles_deg(vector):
    return np.degrees([math.atan2(vector[0], vector[1]), math.atan2(vector[2], math.hypot(*vector[:2]))])


def _antenna_dbi(network, link, end, towards, mhz):
    own = {name: _stated(network, link, name, end) for name in ("pattern", "gain_dbi", "diameter_m", "beamwidth_deg")}
    azimuth, rise = _angles_deg(
        _at(network, link, "sender" if end == "receiver" else "receiver") - _at(network, link, end)
    )
    if (stated := _stated(network, link, "azimuth_deg", end)) is not None:
        azimuth, rise = stated, 0.0
    if (stated := _stated(network, link, "tilt_deg", end)) is not None:
        rise = -stated
    bearing, elevation = _angles_deg(towards)
    if own["pattern"] == "omni":
        return own["gain_dbi"] or 0.0
    if own["pattern"] == "sector":
        return own["gain_dbi"] - min(12 * (((bearing - azimuth + 180) % 360 - 180) / own["beamwidth_deg"]) ** 2, 30)
    a, b, turn = np.radians([rise, elevation, bearing - azimuth])
    haversine = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(turn / 2) ** 2
    diameter_m, peak_dbi = own["diameter_m"], own["gain_dbi"]
    wavelengths = diameter_m * mhz / WAVELENGTH_AT_1_MHZ_M if diameter_m else 10 ** ((peak_dbi - 7.7) / 20)
    off_deg = math.degrees(2 * math.asin(math.sqrt(min(haversine, 1))))
    return dish_dbi(off_deg, wavelengths, peak_dbi or 20 * math.log10(wavelengths) + 7.7)

"""The optimum of every problem on a dozen links or fewer, by enumeration. It shares no code with the solvers.

Each function takes the keywords of `channel_sets`. Links that cannot close even alone are left out.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import linprog

from tests.true_gains import radios, true_gains, true_noise_mw

_gains = lru_cache(maxsize=4)(true_gains)


@lru_cache(maxsize=4)
def limits_mw(network):
    """Each link's noise, lowest power and highest power."""
    radio, links, noise_mw = network.radio, network.links, true_noise_mw(network)
    floor_dbm = np.fmax(links["min_power_dbm"], -np.inf if radio.min_power_dbm is None else radio.min_power_dbm)
    usual_dbm = flag_dbm = np.inf if radio.max_power_dbm is None else radio.max_power_dbm
    if flag_dbm == np.inf and ("max_power_dbm" in links or (noise_mw.any() and radio.noise_dbm is None)):
        usual_dbm = max(np.nanmax(links["power_dbm"]) if "power_dbm" in links else 30.0, floor_dbm.max())
    top_dbm = np.minimum(np.nan_to_num(links["max_power_dbm"], nan=usual_dbm), flag_dbm)
    return noise_mw, 10 ** (floor_dbm / 10), 10 ** (top_dbm / 10)


def levels(network, link, channel=0):
    """The (threshold, rate) pairs that a link may use."""
    table = network.radio.rates.levels if network.radio.rates else ()
    rows = [row for row in table if row.link == network.link_ids[link]] or [row for row in table if row.link is None]
    rows = [row for row in rows if row.bandwidth_mhz in (None, network.bandwidth_mhz[link])]
    own = network.beta[link]
    least = own if "beta" in network.radio.given or not np.isnan(network.links["beta"][link]) else 0.0
    steps = dict(sorted((max(least, 10 ** (row.sinr_db / 10)), row.rate) for row in rows)) or {own: 1.0}
    return [step for step in steps.items() if can_share(network, [link], step[:1], True, channel)]


def can_share(network, links, beta, knife_edge=False, channel=0):
    """Whether any powers within the limits give these links their thresholds and the margin, on one channel."""
    radio, gains, count = network.radio, _gains(network), len(links)
    gain = (gains if radio.hopping else gains[[channel % len(gains)]])[:, links][:, :, links]
    signal = gain.diagonal(axis1=1, axis2=2)
    if np.isinf(gain).any() or not signal.all():
        return False
    need = np.asarray(beta) * 10 ** (radio.margin_db / 10) / signal * (1 - 1e-9 if knife_edge else 1 + 1e-9)
    coupling = need[:, :, None] * gain * (1 - np.eye(count))
    if np.abs(np.linalg.eigvals(coupling)).max() >= 1:
        return False
    noise_mw, floor, top = (each[links] for each in limits_mw(network))
    if np.isinf(top).all() or not (noise_mw.any() or floor.any()):
        noise_mw, floor, top = np.zeros(count), np.zeros(count), np.full(count, np.inf)
    noise, top = need * noise_mw, top * (1 + 1e-12)
    if len(gain) > 1:
        limits = np.c_[floor, top] if floor.any() or noise.any() else (1, None)
        return linprog(np.zeros(count), np.vstack(coupling - np.eye(count)), -noise.ravel(), bounds=limits).success
    power, raised = floor, np.zeros(count, dtype=bool)
    while (short := ~raised & (coupling[0] @ power + noise[0] > power)).any():
        raised |= short
        power = np.linalg.solve(np.eye(count) - coupling[0] * raised[:, None], np.where(raised, noise[0], floor))
    return bool((power <= top).all())


def have_radios(hardware, sent):
    """Whether each end of these (link, channel number) can have a radio to itself."""
    ends = [
        [name for name, channels in end if channels is None or number in channels]
        for link, number in sent
        for end in hardware[link]
    ]
    holder = {}

    def place(end, seen):
        for name in ends[end]:
            if name not in seen and (seen.add(name) or name not in holder or place(holder[name], seen)):
                holder[name] = end
                return True
        return False

    return all(place(end, set()) for end in range(len(ends)))


def channel_sets(network, *, knife_edge=False, fits=None, channel=0):
    """Every feasible set on one channel, as a row of rates by link.

    Sets that meet a threshold with no room at all count only with `knife_edge`. `fits(links, thresholds)` replaces
    the physical model; it must hold for every subset of a set that it holds for.
    """
    fits = fits or (lambda links, beta: can_share(network, links, beta, knife_edge, channel))
    found, ladders = [], [levels(network, link, channel) for link in range(network.link_count)]
    hardware, number = radios(network), network.channels[channel]

    def extend(links, beta, rates):
        found.append(np.bincount(links, rates, network.link_count) if links else np.zeros(network.link_count))
        for link in range(links[-1] + 1 if links else 0, network.link_count):
            more = [*links, link]
            if have_radios(hardware, [(each, number) for each in more]):
                for threshold, rate in ladders[link]:
                    if not fits(more, [*beta, threshold]):
                        break
                    extend(more, [*beta, threshold], [*rates, rate])

    extend([], [], [])
    return np.array(found)


def slots(network, *, once, **model):
    """Every feasible slot over all channels, as a row of rates by link. With `once`, no link is on two channels."""
    count, hardware = network.link_count, radios(network)
    alike = not network.antenna_channels and (len(_gains(network)) == 1 or network.radio.hopping)
    states = {((), (0.0,) * count): ()}  # by what matters of a slot: its transmissions as (link, channel number)
    for channel, number in enumerate(network.channels):
        if channel == 0 or not alike:
            single = channel_sets(network, channel=channel, **model)
        has = np.array([not own or number in own for own in network.own_channels or [()] * network.node_count])
        usable = single[(single[:, ~(has[network.sender] & has[network.receiver])] == 0).all(axis=1)]
        additions = [(row, tuple((link, number) for link in np.flatnonzero(row).tolist())) for row in usable[1:]]
        for (_, rates), before in list(states.items()):
            for row, added in additions:
                if once and any(rates[link] for link, _ in added):
                    continue
                sent = before + added
                key = sent if network.antenna_channels else tuple(sorted(link for link, _ in sent)), tuple(row + rates)
                if key not in states and have_radios(hardware, sent):
                    states[key] = sent
    return np.unique([rates for _, rates in states], axis=0)


def select(network, weight=None, *, once=True, **model):
    return float((slots(network, once=once, **model) @ (network.weight if weight is None else weight)).max())


def schedule(network, **model):
    return round(_cheapest_split(network, lambda waiting: 1, model))


def completion(network, urgency=None, **model):
    urgency = network.weight if urgency is None else urgency
    return _cheapest_split(network, lambda waiting: urgency[waiting].sum(), model)


def _cheapest_split(network, slot_cost, model):
    """The least total, over a schedule's slots, of the cost of the links still waiting when the slot begins."""
    bits = 1 << np.arange(network.link_count)
    masks = (slots(network.with_radio(rates=None), once=True, **model) > 0) @ bits
    everything = np.bitwise_or.reduce(masks)
    cost = np.zeros(everything + 1)
    for waiting in range(1, everything + 1):
        if waiting & everything == waiting:
            first = masks[(masks & waiting == masks) & (masks > 0)]
            cost[waiting] = slot_cost(bits & waiting > 0) + cost[waiting ^ first].min()
    return float(cost[everything])


def fractional(network, **model):
    rates = slots(network, once=False, **model).T
    return linprog(np.ones(rates.shape[1]), -rates, -network.demand * rates.any(axis=1)).fun


def route(network, requests, goal="total", **model):
    """The variables are the slots' durations, each request's flow on each link, each request's flow, and the share."""
    rates = slots(network, once=False, **model).T
    (links, columns), nodes, count = rates.shape, network.node_count, len(requests)
    outflow = np.zeros((nodes, links))
    outflow[network.sender, np.arange(links)], outflow[network.receiver, np.arange(links)] = 1, -1
    supply = np.zeros((count, nodes, count))
    for k, (source, target) in enumerate(zip(requests["source"], requests["target"], strict=True)):
        supply[k, network.node_row[source], k], supply[k, network.node_row[target], k] = 1, -1
    weight, demand = (np.asarray(requests.get(name, np.ones(count)), dtype=float) for name in ("weight", "demand"))

    def rows(height, durations=0, link_flows=0, flows=0, share=0):
        widths = (columns, count * links, count, 1)
        parts = zip((durations, link_flows, flows, share), widths, strict=True)
        return np.hstack([np.broadcast_to(part, (height, width)) for part, width in parts])

    conserved = rows(count * nodes, link_flows=np.kron(np.eye(count), outflow), flows=-supply.reshape(-1, count))
    capacity = rows(links, durations=-rates, link_flows=np.tile(np.eye(links), count))
    shares = rows(count, flows=-np.eye(count), share=demand[:, None])
    value = rows(1, flows=weight) if goal == "total" else rows(1, share=1)
    limited = np.vstack([rows(1, durations=1), capacity, shares])
    return -linprog(-value[0], limited, np.r_[1, np.zeros(links + count)], conserved, np.zeros(count * nodes)).fun

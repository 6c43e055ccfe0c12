"""The optimum of every problem on a dozen links or fewer, by enumeration. It shares no code with the solvers.

Each function takes the keywords of `channel_sets`. Links that cannot close even alone are left out.
"""

import numpy as np
from scipy.optimize import linprog


def levels(network, link):
    """The (threshold, rate) pairs that a link may use."""
    table = network.radio.rates.levels if network.radio.rates else ()
    rows = [row for row in table if row.link == network.link_ids[link]] or [row for row in table if row.link is None]
    own = network.beta[link]
    steps = dict(sorted((max(own, 10 ** (row.sinr_db / 10)), row.rate) for row in rows)) or {own: 1.0}
    return [step for step in steps.items() if can_share(network, [link], step[:1], knife_edge=True)]


def can_share(network, links, beta, knife_edge=False):
    """Whether any powers within the limits give these links their thresholds and the margin, on one channel."""
    radio, links = network.radio, np.asarray(links)
    distance = network.space.distance_m(network.sender[links][None, :], network.receiver[links][:, None])
    if (distance == 0).any():
        return False
    gain = distance**-radio.alpha
    need = np.asarray(beta) * radio.margin / np.diag(gain) * (1 - 1e-9 if knife_edge else 1 + 1e-9)
    coupling = need[:, None] * gain * (1 - np.eye(len(links)))
    if np.abs(np.linalg.eigvals(coupling)).max() >= 1:
        return False
    if radio.max_power_dbm is None:
        return True
    power, raised = np.full(len(links), radio.min_power_mw), np.zeros(len(links), dtype=bool)
    while (short := ~raised & (coupling @ power + need * radio.noise_mw > power)).any():
        raised |= short
        fixed = np.where(raised, need * radio.noise_mw, radio.min_power_mw)
        power = np.linalg.solve(np.eye(len(links)) - coupling * raised[:, None], fixed)
    return bool((power <= radio.max_power_mw * (1 + 1e-12)).all())


def channel_sets(network, *, knife_edge=False, fits=None):
    """Every feasible set on one channel, as a row of rates by link.

    Sets that meet a threshold with no room at all count only with `knife_edge`. `fits(links, thresholds)` replaces
    the physical model; it must hold for every subset of a set that it holds for.
    """
    fits = fits or (lambda links, beta: can_share(network, links, beta, knife_edge))
    found, ladders = [], [levels(network, link) for link in range(network.link_count)]

    def extend(links, beta, rates):
        found.append(np.bincount(links, rates, network.link_count) if links else np.zeros(network.link_count))
        for link in range(links[-1] + 1 if links else 0, network.link_count):
            more = [*links, link]
            ends = np.bincount(np.r_[network.sender[more], network.receiver[more]], minlength=network.node_count)
            if (ends <= network.antennas).all():
                for threshold, rate in ladders[link]:
                    if not fits(more, [*beta, threshold]):
                        break
                    extend(more, [*beta, threshold], [*rates, rate])

    extend([], [], [])
    return np.array(found)


def slots(network, *, once, **model):
    """Every feasible slot over all channels, as a row of rates by link. With `once`, no link is on two channels."""
    count, single = network.link_count, channel_sets(network, **model)
    ends = np.zeros((count, network.node_count))
    ends[np.arange(count), network.sender] = ends[np.arange(count), network.receiver] = 1
    states = np.zeros((1, 2 * count))  # how many channels each link uses, then its rate over all of them
    for allowed in network.link_channels.T:
        usable = single[(single[:, ~allowed] == 0).all(axis=1)]
        usable, grown = np.c_[usable > 0, usable], set()
        for state in states:
            both = usable + state
            fit = (both[:, :count] @ ends <= network.antennas).all(axis=1)
            if once:
                fit &= (both[:, :count] <= 1).all(axis=1)
            grown.update(map(bytes, both[fit]))
        states = np.array([np.frombuffer(state) for state in sorted(grown)])
    return np.unique(states[:, count:], axis=0)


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

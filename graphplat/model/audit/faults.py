"""Each rule that a plan can break, in the words that both audit engines use."""

from __future__ import annotations

import math
from collections.abc import Sequence

from graphplat.errors import some_of
from graphplat.model.audit.verdict import Fault, Interferer
from graphplat.model.network import Network


def _subject(slot: int | None, link: str) -> str:
    """An assignment has no slots to tell apart."""
    return f"Link {link}" if slot is None else f"In slot {slot}, link {link}"


def below_threshold(
    slot: int | None,
    link: str,
    sinr_db: float,
    threshold_db: float,
    interferers: Sequence[Interferer] = (),
    back: bool = False,
) -> Fault:
    """`threshold_db` includes the margin. With `back`, it is the acknowledgement that fails."""
    shortfall_db = threshold_db - sinr_db
    if math.isfinite(shortfall_db):
        digits = max(2, 1 - math.floor(math.log10(shortfall_db)))  # enough for the two figures to differ
        finding = f"has an SINR of {sinr_db:z.{digits}f} dB and needs {threshold_db:z.{digits}f} dB"
    elif interferers and interferers[0].received_dbm == math.inf:
        finding = f"hears nothing, because link {interferers[0].link} sends from where its receiver stands"
    else:
        finding = "hears nothing of its own sender"
    if back:
        finding += ", on the way back that its acknowledgement takes"
    return Fault(
        kind="below_threshold",
        message=f"{_subject(slot, link)} {finding}.",
        slot=slot,
        link=link,
        sinr_db=sinr_db,
        threshold_db=threshold_db,
        interferers=tuple(interferers),
    )


def antenna_shared(slot: int, node: str, antenna: int, links: Sequence[str]) -> Fault:
    message = f"In slot {slot}, links {some_of(links)} share antenna {antenna} of node {node}."
    return Fault(kind="antenna_shared", message=message, slot=slot, link=links[0])


def antenna_missing(slot: int, link: str, node: str, antenna: int, antennas: int) -> Fault:
    has = "only antenna 1" if antennas == 1 else f"antennas 1 to {antennas}"
    message = f"In slot {slot}, link {link} uses antenna {antenna} of node {node}, which has {has}."
    return Fault(kind="antenna_missing", message=message, slot=slot, link=link)


def channel_missing(slot: int | None, link: str, node: str, channel: int, antenna: int | None = None) -> Fault:
    lacking = f"node {node}" if antenna is None else f"antenna {antenna} of node {node}"
    message = f"{_subject(slot, link)} uses channel {channel}, which {lacking} does not have."
    return Fault(kind="channel_missing", message=message, slot=slot, link=link)


def repeated_link(slot: int, link: str, channel: int, times: int) -> Fault:
    message = f"In slot {slot}, link {link} is on channel {channel} {times} times."
    return Fault(kind="repeated_link", message=message, slot=slot, link=link)


def selected_twice(slot: int, link: str, channels: int) -> Fault:
    message = f"In slot {slot}, link {link} is on {channels} channels, and a selection counts each link once."
    return Fault(kind="repeated_link", message=message, slot=slot, link=link)


def assigned_twice(link: str, times: int) -> Fault:
    message = f"Link {link} has {times} rows, and an assignment gives each link one."
    return Fault(kind="repeated_link", message=message, link=link)


def split_cell(cell: str, first: tuple[str, str], second: tuple[str, str]) -> Fault:
    """Each of the two is a link and what it is tuned to."""
    message = f"Cell {cell} has one channel, but link {first[0]} is on {first[1]} and link {second[0]} on {second[1]}."
    return Fault(kind="split_cell", message=message, link=second[0])


def half_pair(cell: str, link: str, frequency_mhz: float) -> Fault:
    message = f"Cell {cell} sends both ways on {frequency_mhz:.10g} MHz, which is only one half of a pair."
    return Fault(kind="half_pair", message=message, link=link)


def outside_spectrum(link: str, tuned_to: str, spectrum: str) -> Fault:
    message = f"Link {link} is on {tuned_to}, which {spectrum} does not have."
    return Fault(kind="outside_spectrum", message=message, link=link)


def power_out_of_range(slot: int | None, network: Network, row: int, power_dbm: float) -> Fault:
    link = network.link_ids[row]
    if not math.isfinite(power_dbm):
        limit = "which is not a power"
    elif power_dbm > network.max_power_dbm[row]:
        limit = f"above the limit of {network.max_power_dbm[row]:g} dBm"
    else:
        limit = f"below the limit of {network.min_power_dbm[row]:g} dBm"
    message = f"{_subject(slot, link)} sends at {power_dbm:.9g} dBm, {limit}."
    return Fault(kind="power_out_of_range", message=message, slot=slot, link=link)


def unknown_rate(slot: int | None, link: str, rate: float, rates: Sequence[float]) -> Fault:
    offered = some_of(f"{known:g}" for known in sorted(set(rates)))
    message = f"{_subject(slot, link)} uses rate {rate:g}, but its rates are {offered}. --rates sets them."
    return Fault(kind="unknown_rate", message=message, slot=slot, link=link)


def bad_duration(slot: int, durations: Sequence[float]) -> Fault:
    """`durations` are the slot's distinct ones, in increasing order."""
    listed = some_of(f"{duration:.9g}" for duration in durations)
    finding = f"several durations: {listed}" if len(durations) > 1 else f"a duration of {listed}"
    return Fault(kind="bad_duration", message=f"Slot {slot} has {finding}.", slot=slot)


def empty_plan() -> Fault:
    return Fault(kind="unserved", message="The plan has no transmissions.")


def unserved(link: str, served: float, demand: float) -> Fault:
    finding = f"gets {served:.7g} of the {demand:.7g} that it needs" if served else "is left out"
    return Fault(kind="unserved", message=f"Link {link} {finding}.", link=link)


def too_long(length: float) -> Fault:
    return Fault(kind="too_long", message=f"The slots last {length:.7g} in all, and routed flow has a length of 1.")


def too_many_slots(slots: int) -> Fault:
    return Fault(kind="too_long", message=f"The plan has {slots:,} slots, and a selection has one.")


def broken_path(source: str, target: str, stops_at: str, link: str | None = None) -> Fault:
    """The flow reaches `stops_at`, where either its next `link` does not begin, or it has no further link."""
    finding = "ends" if link is None else f"goes on by link {link}, which does not begin"
    message = f"A path from {source} to {target} {finding} at node {stops_at}."
    return Fault(kind="broken_path", message=message, link=link)


def bad_flow(source: str, target: str, flow: float) -> Fault:
    return Fault(kind="broken_path", message=f"A path from {source} to {target} has a flow of {flow:g}.")


def unrequested_flow(source: str, target: str) -> Fault:
    return Fault(kind="broken_path", message=f"A path goes from {source} to {target}, which no request asks for.")


def over_capacity(link: str, flow: float, capacity: float) -> Fault:
    message = f"Link {link} carries a flow of {flow:.7g}, and its slots serve {capacity:.7g}."
    return Fault(kind="over_capacity", message=message, link=link)

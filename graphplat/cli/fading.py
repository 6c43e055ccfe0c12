"""The options of fading, and how outages are printed."""

import math
from typing import Annotated, Any, TypedDict

from graphplat.cli.options import option
from graphplat.model.fading.records import CONFIDENCE, FADINGS, SAMPLES, TARGET_OUTAGE, Outages

_PANEL = "Fading"


class FadingOptions(TypedDict, total=False):
    fading: Annotated[str, option("rayleigh: every path fades on its own, about its mean.", "NAME", _PANEL, FADINGS)]
    shadowing_db: Annotated[float, option("Standard deviation of log-normal shadowing.", "SIGMA", _PANEL)]


class SamplingOptions(FadingOptions, total=False):
    samples: Annotated[int, option(f"Draws of the shadowing. Default {SAMPLES:,}.", "N", _PANEL)]
    seed: Annotated[int, option("Seed of those draws. Default 0.", "N", _PANEL)]


def fading_json(found: Outages | None) -> dict[str, Any]:
    if found is None:
        return {}
    names = ("worst_outage", "mean_outage", "needed_margin_db", "extra_margin_db", "worst_interval", "mean_interval")
    slots = [None] * len(found.links) if found.slots is None else found.slots
    rows = zip(slots, found.links, found.outage, strict=True)
    return {
        **{name: getattr(found, name) for name in names},
        "fading": vars(found.model),
        "outages": [{"slot": slot, "link": link, "outage": outage} for slot, link, outage in rows],
    }


def fading_facts(found: Outages | None) -> dict[str, str]:
    if found is None or not found.links:
        return {}
    model, worst = found.model, int(found.outage.argmax())
    where = f"link {found.links[worst]}" + ("" if found.slots is None else f" in slot {found.slots[worst]}")
    sampled = f"{model.samples:,} samples from seed {model.seed}, with {CONFIDENCE:.0%} intervals"
    return {
        "fading": f"{model}: {'exact' if found.worst_interval is None else sampled}",
        "worst outage": _estimate(found.worst_outage, found.worst_interval) + f", {where}" * (found.worst_outage > 0),
        "mean outage": _estimate(found.mean_outage, found.mean_interval),
        f"for {TARGET_OUTAGE:.0%} outage": _advice(found),
    }


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _estimate(share: float, interval: tuple[float, float] | None) -> str:
    return percent(share) + ("" if interval is None else " ({} to {})".format(*map(percent, interval)))


def _advice(found: Outages) -> str:
    if found.extra_margin_db == math.inf:
        return "no margin is enough, since a link has no signal or clashes with another"
    if found.extra_margin_db == -math.inf:
        return "no margin is needed, with no interference and no noise"
    needed = f"a margin of {math.ceil(10 * found.needed_margin_db) / 10:.1f} dB"
    if found.extra_margin_db > 0:
        return f"{needed}; every SINR here would have to rise by {found.extra_margin_db:.1f} dB"
    return f"{needed}; this plan has {-found.extra_margin_db:z.1f} dB to spare"

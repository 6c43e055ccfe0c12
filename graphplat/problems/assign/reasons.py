"""A proof in words."""

from __future__ import annotations

import numpy as np

from graphplat.errors import counted, some_of
from graphplat.methods.assign.instance import Instance
from graphplat.model.arrays import Ints
from graphplat.model.assignment.cells import Cells
from graphplat.problems.assign.bounds import NO_SIGNAL_DB, Proof


def margin_reason(instance: Instance, cells: Cells, proof: Proof) -> str:
    if proof.kind == "none":
        return "with no noise, nothing that was tried limits the margin"
    figure = f"{round(proof.value, 2) + 0.01:z.2f} dB"  # above the plan's own margin as that is printed
    if proof.kind == "alone":
        cell = f"{_noun(cells, proof.cells)} {cells.names[proof.cells[0]]}"
        return f"{cell} has {proof.value:z.2f} dB at full power, with no interference"
    if proof.kind == "fixed":
        most = f"more than {proof.value:z.2f} dB" if proof.value > NO_SIGNAL_DB else "any signal"
        return f"no powers give {most} to the {counted(len(proof.cells), _noun(cells, proof.cells))} that cannot move"
    limits = _limits(instance, proof.cells)
    if proof.value <= NO_SIGNAL_DB + 1:
        clash = "cannot keep radios at one position on separate bands"
        return f"{_these(cells, proof.cells)} {clash}{limits}: {names(cells, proof.cells)}"
    if limits:
        return f"{_these(cells, proof.cells)} cannot all have {figure}{limits}: {names(cells, proof.cells)}"
    more = f"more than {counted(instance.channel_count, 'channel')}"
    return f"{_these(cells, proof.cells)} need {more} at {figure}: {names(cells, proof.cells)}"


def channel_reason(instance: Instance, cells: Cells, proof: Proof, margin_db: float) -> str:
    if proof.kind == "none":
        return "any plan needs a channel" if proof.value else "no cell can tune to the spectrum"
    if proof.kind == "fixed":
        return f"{_these(cells, proof.cells)} are each held to a channel of their own: {names(cells, proof.cells)}"
    needed = f"{counted(int(proof.value), 'channel')} at {margin_db:g} dB{_limits(instance, proof.cells)}"
    return f"{_these(cells, proof.cells)} need {needed}: {names(cells, proof.cells)}"


def names(cells: Cells, chosen: Ints) -> str:
    return some_of(cells.names[chosen], 12)


def _these(cells: Cells, chosen: Ints) -> str:
    return f"these {counted(len(chosen), _noun(cells, chosen))}"


def _noun(cells: Cells, chosen: Ints) -> str:
    links = np.isin(cells.of_link, chosen)
    radios = len(np.union1d(cells.sending_radio[links], cells.receiving_radio[links]))
    return "hop" if radios == 2 * len(chosen) else "cell"


def _limits(instance: Instance, chosen: Ints) -> str:
    """What holds these cells back, besides each other."""
    has_channel = instance.allowed[chosen].reshape(len(chosen), -1, instance.ways).max(axis=2)
    limits = [] if has_channel[:, : instance.channel_count].all() else ["on the channels that they can use"]
    if instance.sites.is_tied[chosen].any():
        limits.append("with one half at each site")
    spare = instance.max_changes - instance.forced_changes + np.count_nonzero(~instance.can_keep[chosen])
    if spare < np.count_nonzero(instance.is_live[chosen]):
        limits.append(
            f"with at most {counted(instance.max_changes, 'change')}" if instance.max_changes else "with no change"
        )
    return "".join(f" {limit}" for limit in limits)

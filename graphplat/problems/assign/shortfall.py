"""When no assignment meets the thresholds: what is in the way, and what would do."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphplat import progress
from graphplat.errors import NoPlanError, counted, some_of
from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.powers.assignment import Assignment, with_best_powers
from graphplat.methods.assign.powers.balance import band_groups, group_of
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.network import Network
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.problems.assign.bounds import NO_SIGNAL_DB
from graphplat.problems.assign.planning import Outcome, Planner
from graphplat.problems.assign.reasons import margin_reason, names

_SPARE_CHANNELS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_ROUNDS = 2
_HEARD_SHARE = 0.1  # of its interference, for a radio to be named as in a link's way


def hopeless_links(network: Network, instance: Instance, cells: Cells, *, skip: bool) -> Ints:
    """The network's rows that no channel serves even alone, if the plan may go without them. Otherwise an error."""
    alone_db, required_db = instance.link_alone_db.max(axis=1), network.radio.margin_db
    weak = alone_db < required_db - TOLERANCE_DB / 2
    shared = np.logical_and.reduceat(instance.usable | weak[:, None], instance.cell_first[:-1]).any(axis=1)
    one_sided = ~cells.two_sided & (instance.halves > 1) & ~instance.stays
    hopeless = np.flatnonzero(weak | (~shared | one_sided)[instance.cell])
    if len(hopeless) == 0:
        return hopeless

    def cause(link: int) -> str:
        cell = instance.cell[link]
        if one_sided[cell]:
            return f"the radios of cell {cells.names[cell]} form a ring of odd length, which no pair can serve"
        if not weak[link]:
            return f"the links of cell {cells.names[cell]} share no channel of the spectrum"
        if alone_db[link] > -np.inf:
            return f"{required_db - alone_db[link]:.3g} dB short at full power"
        if network.radio.gains is not None:
            return "it was measured on no channel of the spectrum that it can use"
        return "no channel of the spectrum is open to it at a power that it may send"

    causes = (f"{network.link_ids[instance.row[link]]} ({cause(link)})" for link in hopeless.tolist())
    finding = f"{counted(len(hopeless), 'link')} cannot close even alone: {some_of(causes, most=20)}."
    if not skip and alone_db.min() >= 0 and weak[hopeless].all():
        finding += f" No --margin-db above {_rounded_down(alone_db.min()):.2f} can do."
    if len(hopeless) == len(weak):
        raise NoPlanError(f"{finding} That leaves nothing to plan.")
    if not skip:
        raise NoPlanError(f"{finding} Use --skip-infeasible to plan the rest.")
    progress.warn(f"{finding} The plan covers the rest.")
    return instance.row[hopeless]


def require_tunings(instance: Instance, cells: Cells) -> None:
    """That some tunings keep the limit on changes and the rule on halves, whatever their margins."""
    if len(forced := np.flatnonzero(~instance.can_keep)) > instance.max_changes:
        raise NoPlanError(
            f"{counted(len(forced), 'cell')} cannot stay as loaded, since that is not a channel of the spectrum that "
            f"the whole cell can use: {names(cells, forced)}. So --max-changes must be {len(forced):,} or more."
        )
    if not (halves := instance.with_halves()).has_plan:
        stuck = np.flatnonzero(~halves.allowed.any(axis=1))
        stuck = stuck if len(stuck) else np.flatnonzero(instance.can_keep & ~halves.can_keep)
        raise NoPlanError(
            f"No plan keeps each site on one half, since these cannot swap theirs: {names(cells, stuck)}."
        )


def no_plan(planner: Planner, cells: Cells, outcome: Outcome, margin_db: float, budget: Budget) -> NoPlanError:
    instance, proof = planner.instance, outcome.prover.proof
    best = with_best_powers(instance, outcome.best.tuning, outcome.best.power, thorough=True)
    proven = proof.value < planner.required_db
    wanted = f"a margin of {margin_db:g} dB" if margin_db else "its threshold"
    if (instance.threshold > instance.margin_from).any():
        wanted = f"its lowest rate with a margin of {margin_db:g} dB" if margin_db else "its lowest rate"
    sentences = [
        f"No plan gives every link {wanted}" if proven else f"No plan was found that gives every link {wanted}"
    ]
    if proven:
        sentences[0] += f": {margin_reason(instance, cells, proof)}"
    if not proven or proof.kind == "fixed":
        sentences.append(f"The cells in the way are {names(cells, _in_the_way(instance, best))}")
    if best.margin_db >= 0:
        sentences.append(f"--margin-db {_rounded_down(best.margin_db):.2f} would do")
    elif best.margin_db > NO_SIGNAL_DB:
        sentences.append(f"Thresholds {-_rounded_down(best.margin_db):.2f} dB lower would do, with no margin")
    else:
        sentences.append(
            "Radios at one position clash where their bands overlap, unless --isolation-db gives their loss"
        )
    with progress.stage("Looking for what would do"):
        sentences += _remedies(planner, best, budget)
    if not proven:
        sentences.append("The default --method or a longer --time-limit may find one")
    return NoPlanError(". ".join(sentences) + ".")


def _remedies(planner: Planner, best: Assignment, budget: Budget) -> Iterator[str]:
    """Each is a plan that was found, so less may do too."""
    instance, reduction = planner.instance, planner.reduction(planner.required_db)
    free = replace(instance, max_changes=instance.cell_count)
    limited = instance.limits_changes
    if limited and (found := reduction.reached(free, best.tuning, 2 * _ROUNDS, budget.share(0.4))):
        found = reduction.fewest_changes(free, found, budget.share(0.5))
        yield f"--max-changes {instance.changes(found.tuning)} would do"
        return
    for count in _SPARE_CHANNELS:
        wider = free.with_spare_channels(count)
        if found := reduction.reached(wider, best.tuning, _ROUNDS, budget.share(0.25)):
            if more := np.count_nonzero(wider.channels(found.tuning) > instance.tuning_channel[-1]):
                sentence = (
                    f"{instance.channel_count + more} channels would do, which is {more} more, overlapping no other"
                )
                yield f"{sentence}, with no limit on changes" if limited else sentence
            return
        if budget.stopped or count >= instance.cell_count:
            return


def _in_the_way(instance: Instance, best: Assignment) -> Ints:
    """The cell of the weakest link, those that it hears most, and those that they hear most."""
    band, found = instance.bands(best.tuning), [int(best.weakest[0])]
    links = next(links for links in band_groups(instance, band) if found[0] in links)
    heard = group_of(instance, band, links).system.weight * best.power[links, None]
    for link in found:
        into = heard[:, np.searchsorted(links, link)]
        found += [one for one in links[into > _HEARD_SHARE * into.sum()].tolist() if one not in found]
    return np.array(list(dict.fromkeys(instance.cell[found].tolist())))


def _rounded_down(margin_db: float) -> float:
    return math.floor(margin_db * 100) / 100

"""What a map of a network or a plan shows, whichever library draws it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.assignment.tuning import Tuning, tuned
from graphplat.model.audit.verdict import Audit
from graphplat.model.decibels import to_db
from graphplat.model.fading.records import Fading
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.plotting.captions import caption, policy_name, simulation_caption
from graphplat.plotting.colours import FAILING, FAINT, UNCOLOURED
from graphplat.plotting.map.arrows import arrows, lane_offsets_px
from graphplat.plotting.map.beams import (
    MANY_LINKS_RANGE_DB,
    MOST_BEAMED_LINKS,
    ONE_LINK_RANGE_DB,
    beams_of_many,
    beams_of_one,
)
from graphplat.plotting.map.colourings import legend_for
from graphplat.plotting.map.drawing import Drawing, Layer
from graphplat.plotting.map.names import node_names
from graphplat.plotting.map.positions import layout_caveat, positions_m
from graphplat.plotting.map.viewport import Viewport, without_outliers

if TYPE_CHECKING:
    from graphplat.model.budget import LinkBudgets

_MOST_NODES = 2500  # more dots than this hide the links


class Mark(NamedTuple):
    """Links drawn over the others, whatever the filters and the thinning."""

    name: str
    links: Ints
    colour: str
    width_px: float = 3.0


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    colour: str | None = None  # None: the first that applies
    slot: int | None = None
    channel: int | None = None
    margin_below_db: float | None = None
    marks: Sequence[Mark] = ()
    ringed_nodes: Sequence[int] = ()
    beams_of: int | None = None  # a link
    muted: bool = False  # draw everything but the marks in grey
    beside: LinkMap | None = None  # another plan, in whose map each colour must mean the same


class Deployed(NamedTuple):
    """The network as it stands, in place of a plan."""

    transmissions: pd.DataFrame  # a channel or a frequency that is not known is NaN
    audit: Audit


@dataclass(frozen=True, eq=False)
class LinkMap:
    network: Network
    plan: Plan | None = None
    projected_m: Floats | None = None  # nodes × (x, y), in place of the network's own positions
    deployed: Deployed | None = None
    simulation: Simulation | None = None

    @property
    def transmits(self) -> bool:
        """Whether it has `transmissions`."""
        return self.plan is not None or self.deployed is not None

    @property
    def always_on(self) -> bool:
        """Whether every radio keeps a channel, so that there are no slots."""
        return self.deployed is not None or (self.plan is not None and self.plan.problem == "assign")

    @property
    def spends_margin(self) -> bool:
        """Whether rates are continuous, so that each link turns all of its SINR into rate and margins are alike."""
        rates = self.network.radio.rates
        return rates is not None and rates.is_curve

    @property
    def traffic(self) -> Traffic | None:
        """Of radios that are always on, where there are rates."""
        return self.plan.traffic if self.plan else self.deployed.audit.traffic if self.deployed else None

    @cached_property
    def nodes_m(self) -> Floats:
        return positions_m(self.network) if self.projected_m is None else self.projected_m

    @cached_property
    def tails_m(self) -> Floats:
        return self.nodes_m[self.network.sender]

    @cached_property
    def tips_m(self) -> Floats:
        return self.nodes_m[self.network.receiver]

    @cached_property
    def offsets_px(self) -> Floats:
        return lane_offsets_px(self.tails_m, self.tips_m)

    @cached_property
    def transmissions(self) -> pd.DataFrame:
        """The plan's table, with each transmission's margin and the row of its link."""
        source = self.plan or self.deployed
        assert source is not None
        table = source.transmissions.reset_index(drop=True)
        link_row = pd.Index(self.network.link_ids).get_indexer(table["link"])
        return table.assign(margin_db=table["sinr_db"] - to_db(table["beta"]), link_row=link_row)

    @cached_property
    def failing(self) -> Flags:
        """Whether each transmission misses its threshold, or the margin that is required above it."""
        return ~(self.transmissions["margin_db"].to_numpy() >= self.network.radio.margin_db - TOLERANCE_DB)

    @cached_property
    def tuned_network(self) -> Network:
        """With the frequencies that gains depend on. A link that is off the air borrows one, and is heard by none."""
        if not self.always_on or "frequency_mhz" not in self.transmissions:
            return self.network
        table = self.transmissions.set_index("link").reindex(pd.Index(self.network.link_ids, name="link"))
        return tuned(self.network, table.fillna({"frequency_mhz": table["frequency_mhz"].min()}).reset_index())

    @cached_property
    def has_gains(self) -> bool:
        """Not where they need frequencies that only a plan had, as for the replay of an assignment."""
        try:
            return self.tuned_network.propagation is not None
        except InputError:
            return False

    @cached_property
    def budgets(self) -> LinkBudgets:
        """Its table has a row for each of the `transmissions`."""
        from graphplat.model.budget import link_budgets  # it loads Numba

        if self.plan is not None:
            return link_budgets(self.network, self.plan)
        table = self.transmissions  # where a spectrum may have told the frequencies
        return link_budgets(tuned(self.network, table).subset(table["link_row"].to_numpy()))

    @cached_property
    def rayleigh_outage(self) -> Floats:
        """Of each transmission."""
        from graphplat.model.fading.outages import always_on_outages, slotted_outages  # it loads Numba

        network, table, fading = self.network, self.transmissions, Fading(fading="rayleigh")
        if self.plan is None or self.always_on:
            return always_on_outages(network, Tuning.of(network, table), fading).outage
        return slotted_outages(network, table, fading, self.plan.goal).outage

    @property
    def title(self) -> str:
        name = self.network.name or "Network"
        if (simulation := self.simulation) is not None:
            return f"{name}, {policy_name(simulation)}: {simulation_caption(simulation)}"
        if self.deployed is not None:
            return f"{name} as deployed"
        if self.plan is None:
            return f"{name}: {self.network.link_count:,} links on {self.network.node_count:,} nodes"
        result = caption(self.plan.goal, self.plan.objective, self.plan.bound)
        return f"{name}, {self.plan.problem} by {self.plan.method}: {result}"

    @property
    def caveat(self) -> str | None:
        return layout_caveat(self.network)

    def ends_m(self, links: Ints) -> Floats:
        return np.concatenate([self.tails_m[links], self.tips_m[links]])

    @cached_property
    def extent_m(self) -> Floats:
        """Two corners of the box that a first look should cover."""
        ends_m = without_outliers(np.concatenate([self.tails_m, self.tips_m]))
        return np.array([ends_m.min(axis=0), ends_m.max(axis=0)])

    @cached_property
    def outliers(self) -> str | None:
        """A sentence about the links that reach far outside `extent_m`, if there are any."""
        box = Viewport(self.extent_m[0], self.extent_m[1], metres_per_px=1.0)
        far = self.network.link_ids[~(box.contains(self.tails_m) & box.contains(self.tips_m))]
        return f"Far from the rest, and not all in view: {some_of(far, 3)}." if len(far) else None

    def overview(self, size_px: tuple[int, int], around_m: Floats | None = None) -> Viewport:
        """The whole network, or some points with a little of their surroundings."""
        whole = Viewport.around(self.extent_m, size_px, border=0.04)
        if around_m is None or not np.ptp(around_m, axis=0).any():
            return whole
        near = Viewport.around(around_m, size_px, border=0.15)
        return whole if near.metres_per_px > whole.metres_per_px and self.outliers is None else near

    def draw(self, options: MapOptions, viewport: Viewport, most_links: int | None = None) -> Drawing:
        transmission = self.shown_by(options)
        legend, of_link = legend_for(self, options, transmission)
        chosen = of_link != UNCOLOURED
        marked = np.zeros_like(chosen)
        for mark in options.marks:
            marked[mark.links] = True
        enters, leaves = viewport.clip(self.tails_m, self.tips_m)
        seen = enters <= leaves
        links = self._thinned(seen, chosen, marked, most_links)
        width_px = float(np.interp(np.log10(max(int((seen & chosen).sum()), 1)), [2, 3.3], [2.0, 1.0]))

        def layer(name: str, rows: Ints, colour: str, width_px: float, dash: str = "solid") -> Layer:
            ends = self.tails_m[rows], self.tips_m[rows], self.offsets_px[rows]
            vertices = arrows(*ends, viewport.metres_per_px, head_px=4 + 2.5 * width_px)
            return Layer(name, colour, width_px, *vertices, dash=dash)

        coloured = links[:0] if options.muted else links[chosen[links]]
        # A class keeps its place in the legend while it is out of view, so that the legend stays still.
        layers = [
            layer(legend.labels[at], coloured[of_link[coloured] == at], legend.colours[at], width_px, legend.dash(at))
            for at in ([] if options.muted else np.unique(of_link[chosen]))
        ]
        if self.transmits and (fails := np.append(self.failing, False)[transmission]).any():
            halo = layer("Fails its margin", links[fails[links]], FAILING, width_px)
            layers.insert(0, halo._replace(width_px=5 * width_px))
        if options.beams_of is not None:
            layers += beams_of_one(self, options.beams_of, viewport.metres_per_px)
        elif len(coloured) <= MOST_BEAMED_LINKS:
            colours = [legend.colours[each] for each in of_link[coloured]]
            layers += beams_of_many(self, coloured, colours, viewport.metres_per_px)
        layers += [layer(mark.name, mark.links, mark.colour, mark.width_px) for mark in options.marks]
        nodes = np.flatnonzero(viewport.contains(self.nodes_m))
        return Drawing(
            viewport=viewport,
            legend_title="" if options.muted else legend.title,
            backdrop=layer("", np.setdiff1d(links, coloured), FAINT, 1.0),
            layers=layers,
            nodes_m=self.nodes_m[nodes if len(nodes) <= _MOST_NODES else nodes[:0]],
            node_names=list(node_names(self.network, nodes, self.nodes_m)),
            rings_m=self.nodes_m[list(options.ringed_nodes)],
            links=links,
            transmission=transmission,
            in_view=int(np.count_nonzero(seen)),
            beam_range_db=MANY_LINKS_RANGE_DB if options.beams_of is None else ONE_LINK_RANGE_DB,
            to_scale=self.network.space.has_distances,
        )

    def shown_by(self, options: MapOptions) -> Ints:
        """For each link, the row of its transmission with the least margin among those that pass the filters."""
        rows = np.full(self.network.link_count, -1)
        if self.transmits:
            table = self.filtered(options).drop_duplicates("link_row")
            rows[table["link_row"]] = table.index
        elif options.slot is not None or options.channel is not None:
            raise InputError("Slots and channels belong to a run, so name a run in place of the network.")
        return rows

    def filtered(self, options: MapOptions) -> pd.DataFrame:
        """The transmissions that pass the filters, with the least margin first."""
        table = self._weakest_first
        for column, number in (("slot", options.slot), ("channel", options.channel)):
            if number is not None:
                if number not in (numbers := self.numbers(column)):
                    raise InputError(
                        f"The run has no {column} {number}. It has {some_of(map(str, numbers)) or 'none'}."
                    )
                table = table[table[column] == number]
        return table if options.margin_below_db is None else table[table["margin_db"] < options.margin_below_db]

    def numbers(self, column: str) -> list[int]:
        """The slots or the channels that are in use."""
        return np.unique(self.transmissions[column].dropna()).astype(int).tolist()

    @cached_property
    def _weakest_first(self) -> pd.DataFrame:
        return self.transmissions.sort_values("margin_db", kind="stable")

    @cached_property
    def _shuffled(self) -> Ints:
        return np.random.default_rng(0).permutation(self.network.link_count)

    def _thinned(self, seen: Flags, chosen: Flags, marked: Flags, most: int | None) -> Ints:
        """An even sample that stays the same as the view moves. Marked links come first, and grey ones last."""
        links = self._shuffled[seen[self._shuffled]]
        precedence = np.where(marked[links], 0, np.where(chosen[links], 1, 2))
        return links[np.argsort(precedence, kind="stable")][:most]

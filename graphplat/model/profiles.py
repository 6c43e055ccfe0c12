"""A link's path from the side: the ground, the Earth's bulge, the ray and the first Fresnel zone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import InputError, unknown_name
from graphplat.model.arrays import Floats
from graphplat.model.propagation.itu import p526
from graphplat.model.terrain import BRIDGED, HEIGHT_M

if TYPE_CHECKING:
    from graphplat.model.network import Network
    from graphplat.model.plan import Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """In equal steps from the sender. Heights are above the sea, and the ray is straight over a bulging ground."""

    link: str
    nodes: tuple[str, str]  # the sender and the receiver
    frequency_mhz: float  # NaN for a link that has none yet, and so are the figures that need it
    k_factor: float
    along_km: Floats
    ground_m: Floats
    ray_m: Floats
    loss_db: float
    bridged: bool  # whether it crosses a void

    @cached_property
    def bulge_m(self) -> Floats:
        return 500 * self.along_km * self.along_km[::-1] / (self.k_factor * p526.EARTH_RADIUS_KM)

    @cached_property
    def fresnel_m(self) -> Floats:
        """The first zone's radius."""
        share = np.linspace(0, 1, len(self.along_km))
        return np.sqrt(p526.LIGHT_M_MHZ / self.frequency_mhz * 1000 * self.along_km * (1 - share))

    @cached_property
    def clearances(self) -> Floats:
        """By point, in first Fresnel radii. It is negative where the ground cuts the ray."""
        with np.errstate(divide="ignore"):
            return (self.ray_m - self.ground_m - self.bulge_m) / self.fresnel_m

    @property
    def clearance(self) -> float:
        return float(self.clearances.min())


def named_profile(network: Network, link: str, plan: Plan | None) -> Profile:
    """On the frequency that an assignment gives the link, or else its own."""
    if link not in network.link_row:
        raise unknown_name("link", link, network.link_ids)
    tuned_mhz = []
    if plan is not None and "frequency_mhz" in plan.transmissions:
        tuned_mhz = plan.transmissions.loc[plan.transmissions["link"] == link, "frequency_mhz"].dropna().tolist()
    if (profile := link_profile(network, network.link_row[link], *tuned_mhz[:1])) is None:
        raise InputError("A profile needs the ground. Load the network with --terrain, or name a run that had it.")
    return profile


def link_profile(network: Network, link: int, frequency_mhz: float | None = None) -> Profile | None:
    """On the link's loaded frequency, unless another is given. None where the network has no terrain."""
    if (terrain := network.terrain) is None:
        return None
    site = network.sites[link]
    frequency_mhz = float(network.frequency_mhz[link] if frequency_mhz is None else frequency_mhz)
    path, ground_m = terrain.path_rows(*site), terrain.profile_m(*site)
    geometry = terrain.geometry[int(path)]
    return Profile(
        link=network.link_ids[link],
        nodes=(network.node_ids[network.sender[link]], network.node_ids[network.receiver[link]]),
        frequency_mhz=frequency_mhz,
        k_factor=terrain.k_factor,
        along_km=np.linspace(0, float(geometry[p526.LENGTH_KM]), len(ground_m)),
        ground_m=ground_m,
        ray_m=np.linspace(terrain.sites[site[0], HEIGHT_M], terrain.sites[site[1], HEIGHT_M], len(ground_m)),
        loss_db=np.nan if np.isnan(frequency_mhz) else p526.diffraction_db(geometry, frequency_mhz),
        bridged=bool(terrain.coverage[path] == BRIDGED),
    )

"""Networks with rates whose every slot can be listed: each kind of real radio, and hubs on a round grid."""

from functools import cache

import pytest

from graphplat.model.rates import RateLevel, RateTable
from tests import brute_force
from tests.networks import scattered
from tests.real_radios import KINDS, hub

RATES = RateTable("steps", (RateLevel(-10, 1), RateLevel(0, 2), RateLevel(20, 5)))
LIMITS = {"noise_dbm": -100, "min_power_dbm": 5, "max_power_dbm": 20}
_BUILDERS = {
    **{kind: (build, 6, {}) for kind, build in KINDS.items()},
    "hub": (hub, 7, {"alpha": 2, "beta": 0.1, "antennas": 3}),
    "channels": (hub, 5, {"alpha": 3, "beta": 0.1, "antennas": 2, "channels": 2}),
    "scattered": (scattered, 7, {"side_m": 20, "beta": 0.1}),
}
each_small_network = pytest.mark.parametrize(
    "case",
    [(kind, limited) for kind in _BUILDERS for limited in (False, True)],
    ids=lambda case: f"{case[0]}-{case[1]}",
)


@cache
def small_network(kind, limited):
    build, count, radio = _BUILDERS[kind]
    return build(count, int(limited), rates=RATES, **radio, **(LIMITS if limited else {}))


@cache
def every_slot(case, once):
    """As rows of rates by link."""
    return brute_force.slots(small_network(*case), once=once, knife_edge=True)

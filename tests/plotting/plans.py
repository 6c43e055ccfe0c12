"""Plans written by hand, so that what a map should show is known."""

from dataclasses import replace

import pandas as pd

from graphplat.model.plan import Plan


def plan_of(network, slots, channels=1, power_dbm=30.0, sinr_db=10.0, links=None):
    """Each argument is a value for every transmission, or one for all."""
    table = pd.DataFrame({"link": network.link_ids if links is None else links, "slot": slots}).assign(
        duration=1.0, channel=channels, power_dbm=power_dbm, beta=1.0, rate=1.0, sinr_db=sinr_db
    )
    count = table["slot"].nunique()
    return Plan(
        problem="schedule",
        goal="slots",
        method="sinr",
        transmissions=table,
        objective=count,
        bound=count,
        bound_reason="by hand",
        feasible=True,
        worst_margin_db=0.0,
        power_range_db=0.0,
        seconds=0.0,
        radio=network.radio,
    )


def assignment_of(network, table, sinr_db=10.0):
    """`table` has a link, a channel, a band and a power in each row."""
    transmissions = table.assign(slot=1, duration=1.0, beta=1.0, rate=1.0, sinr_db=sinr_db)
    return replace(plan_of(network, 1), problem="assign", goal="margin", transmissions=transmissions)

import numpy as np
import pytest

from graphplat.methods.assign.building import build_instance
from graphplat.methods.assign.powers.assignment import with_best_powers
from graphplat.model.assignment.cells import cells_of
from graphplat.model.assignment.limits import Limits
from tests.always_on import PROPAGATIONS, SPECTRA, cell_network, sinr_test, table_of, true_sinr_db, tunings


@pytest.mark.parametrize("propagation", PROPAGATIONS)
@pytest.mark.parametrize("radio", [{}, {"min_power_dbm": 12}, {"noise_dbm": "none"}, {"power_step_db": 2}])
def test_powers_reach_the_widest_margin_and_lifting_keeps_it(propagation, radio):
    network, spectrum = cell_network(9, 4, propagation, **radio), SPECTRA["paired and overlapping"]
    limits, links = Limits(network, cells_of(network), spectrum), np.arange(network.link_count)
    instance = build_instance(limits, links, max_changes=None, keep_widths=True)
    tuning = np.random.default_rng(0).integers(4, size=9)
    tuning[:2] = 0, 2  # the two cells of the mast send on one half
    table = table_of(network, [list(tunings(spectrum))[one] for one in tuning])
    holds = sinr_test(network, table, network.min_power_dbm, network.max_power_dbm)
    quick, best = with_best_powers(instance, tuning), with_best_powers(instance, tuning, thorough=True)
    assert holds(network.beta * 10 ** ((best.margin_db - 1e-5) / 10))
    assert not holds(network.beta * 10 ** ((best.margin_db + 1e-5) / 10))
    assert quick.margin_db - 1e-6 <= best.margin_db <= quick.limit_db + 1e-6

    lifted = with_best_powers(instance, tuning, thorough=True, floor_db=best.margin_db - 0.01)
    table.loc[instance.row, "power_dbm"] = 20 + 10 * np.log10(lifted.power)
    margin_db = true_sinr_db(network, table) - 10 * np.log10(network.beta)
    assert margin_db[instance.row] == pytest.approx(lifted.link_margin_db)
    assert margin_db.min() >= best.margin_db - 0.01
    assert margin_db.mean() >= best.link_margin_db.mean()
    assert table["power_dbm"].between(radio.get("min_power_dbm", -np.inf) - 1e-9, 20 + 1e-9).all()

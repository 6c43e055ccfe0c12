import numpy as np
import pytest

from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.powers.assignment import judged
from graphplat.model.assignment.cells import cells_of
from tests.always_on import PROPAGATIONS, SPECTRA, cell_network, margin_test, table_of, true_sinr_db, tunings


@pytest.mark.parametrize("propagation", PROPAGATIONS)
@pytest.mark.parametrize("radio", [{}, {"min_power_dbm": 12}, {"noise_dbm": None}])
def test_powers_reach_the_widest_margin_and_lifting_keeps_it(propagation, radio):
    network, spectrum = cell_network(9, 4, propagation, **radio), SPECTRA["paired and overlapping"]
    instance = Instance.of(network, cells_of(network), spectrum, np.arange(network.link_count), None)
    tuning = np.random.default_rng(0).integers(4, size=9)
    table = table_of(network, [list(tunings(spectrum))[one] for one in tuning])
    holds, quick, best = margin_test(network, table), judged(instance, tuning), judged(instance, tuning, thorough=True)
    assert holds(best.margin_db - 1e-5)
    assert not holds(best.margin_db + 1e-5)
    assert quick.margin_db - 1e-6 <= best.margin_db <= quick.limit_db + 1e-6

    lifted = judged(instance, tuning, thorough=True, floor_db=best.margin_db - 0.01)
    table.loc[instance.row, "power_dbm"] = 20 + 10 * np.log10(lifted.power)
    margin_db = true_sinr_db(network, table) - 10 * np.log10(network.beta)
    assert margin_db[instance.row] == pytest.approx(lifted.link_margin_db)
    assert margin_db.min() >= best.margin_db - 0.01
    assert margin_db.mean() > best.link_margin_db.mean()
    assert table["power_dbm"].between(radio.get("min_power_dbm", -np.inf) - 1e-9, 20).all()

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.plotting.map import positions


@pytest.mark.parametrize("most_relaxed", [400, 0])
def test_nodes_with_only_losses_are_laid_out_in_the_order_that_they_hear_each_other(most_relaxed, monkeypatch):
    monkeypatch.setattr(positions, "_MOST_RELAXED", most_relaxed)
    links = pd.DataFrame(pairwise("daebc"), columns=["sender", "receiver"])
    network = graphplat.read_network(links, gains=links.assign(loss_db=[70, 70, 70, 85]))
    points = positions.positions_m(network)[[network.node_row[node] for node in "daebc"]] @ [1, 1j]
    assert (np.diff(abs(points - points[0])) > 0).all()
    assert abs(np.diff(points)).argmax() == 3
    assert "nothing is to scale" in positions.layout_caveat(network)

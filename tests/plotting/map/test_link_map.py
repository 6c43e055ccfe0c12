from dataclasses import replace

import numpy as np
import pytest

from graphplat.errors import InputError
from graphplat.model.space import Space
from graphplat.plotting.map.link_map import LinkMap, MapOptions, Mark
from graphplat.plotting.map.viewport import Viewport
from graphplat.plotting.renderers.interactive import map_figure
from tests.networks import links_at, mesh, scattered
from tests.plotting.plans import plan_of

SIZE_PX = (800, 600)


def drawn(link_map, most_links=None, viewport=None, **options):
    return link_map.draw(MapOptions(**options), viewport or link_map.overview(SIZE_PX), most_links)


def shafts(layer, viewport):
    return layer.vertices_m(viewport).reshape(-1, 7, 2)[:, :2]


def test_an_arrow_runs_from_sender_to_receiver_with_its_head_at_the_receiver():
    drawing = drawn(LinkMap(links_at((0, 0, 300, 400))))
    tail, tip, _, barb, point, other_barb, _ = drawing.layers[0].vertices_m(drawing.viewport)
    assert [tail.tolist(), tip.tolist(), point.tolist()] == [[0, 0], [300, 400], [300, 400]]
    assert np.hypot(*barb) == pytest.approx(np.hypot(*other_barb))
    assert 480 < np.hypot(*barb) < 500


def test_both_axes_have_one_scale():
    viewport = LinkMap(links_at((0, 0, 1000, 10))).overview(SIZE_PX)
    assert (viewport.high_m - viewport.low_m) / SIZE_PX == pytest.approx([viewport.metres_per_px] * 2)


def test_opposite_and_parallel_links_do_not_hide_each_other():
    drawing = drawn(LinkMap(links_at((0, 0, 100, 0), (100, 0, 0, 0), (0, 0, 100, 0))))
    heights_px = np.sort(shafts(drawing.layers[0], drawing.viewport)[:, 0, 1]) / drawing.viewport.metres_per_px
    assert np.diff(heights_px).min() > 2
    assert abs(heights_px).max() < 5


def test_a_link_up_a_mast_is_still_drawn():
    network = replace(links_at((0, 0, 1, 0)), space=Space.flat(np.array([[5.0, 5, 0], [5, 5, 30]])))
    drawing = drawn(LinkMap(network))
    tail, tip, _ = drawing.layers[0].vertices_m(drawing.viewport)
    assert np.hypot(*(tip - tail)) / drawing.viewport.metres_per_px == pytest.approx(2)


def test_the_viewport_keeps_exactly_the_links_that_cross_it():
    link_map = LinkMap(scattered(400, longest_m=80))
    viewport = Viewport.around(np.array([[40.0, 40], [60, 55]]), SIZE_PX)
    along = np.linspace(0, 1, 4001)[:, None]
    ends = zip(link_map.tails_m, link_map.tips_m, strict=True)
    crossing = [row for row, (tail, tip) in enumerate(ends) if viewport.contains(tail + along * (tip - tail)).any()]
    assert sorted(drawn(link_map, viewport=viewport).links) == crossing


def test_thinning_says_so_and_keeps_the_marked_link_and_the_chosen_slot():
    network = scattered(500)
    link_map = LinkMap(network, plan_of(network, np.arange(500) % 20 + 1))
    drawing = drawn(link_map, 40, slot=3, marks=[Mark("one", np.array([7]), "red")])
    assert drawing.thinning == "Thinned: 40 of the 500 links in view are drawn."
    assert {7, *range(2, 500, 20)} <= set(drawing.links)
    assert [layer.name for layer in drawing.layers] == ["3", "one"]
    assert drawn(link_map, 500).thinning is None


def test_filters_grey_out_the_rest_and_colours_keep_their_meaning():
    network = links_at((0, 0, 100, 0), (0, 50, 100, 50), (0, 90, 100, 90))
    link_map = LinkMap(network, plan_of(network, [1, 2, 2], channels=[1, 1, 6], sinr_db=[3, 9, np.inf]))
    colours = {layer.name: layer.colour for layer in drawn(link_map).layers}
    drawing = drawn(link_map, slot=2, channel=6)
    [layer] = drawing.layers
    assert (layer.name, layer.colour) == ("2", colours["2"])
    assert shafts(layer, drawing.viewport)[:, 0, 1].tolist() == [90]
    assert sorted(shafts(drawing.backdrop, drawing.viewport)[:, 0, 1]) == [0, 50]
    assert link_map.filtered(MapOptions(margin_below_db=5))["link"].tolist() == ["l0"]
    with pytest.raises(InputError, match=r"no slot 3\. It has 1, 2"):
        drawn(link_map, slot=3)


def test_a_link_that_transmits_twice_shows_its_weaker_turn():
    network = links_at((0, 0, 100, 0))
    link_map = LinkMap(network, plan_of(network, [1, 2], sinr_db=[9.0, 4.0], links=["l0", "l0"]))
    assert "slot 2" in map_figure(link_map, drawn(link_map))["data"][-1]["hovertext"][0]


def test_a_mistyped_position_does_not_shrink_the_map():
    ends = [(x, 0, x, 50) for x in range(0, 1000, 10)]
    link_map = LinkMap(links_at(*ends, (0, 0, 5e6, 5e6)))
    assert link_map.extent_m.tolist() == [[0, 0], [990, 50]]
    assert "l100" in link_map.outliers
    assert LinkMap(links_at(*ends)).outliers is None


@pytest.mark.parametrize("nodes", [2, 12, 700])
def test_a_distance_matrix_is_laid_out_to_fit_its_distances(nodes):
    network = mesh(nodes, neighbours=1)
    rows = np.arange(network.node_count)
    link_map = LinkMap(replace(network, space=Space.metric(network.space.distance_m(rows[:, None], rows))))
    assert np.hypot(*(link_map.tips_m - link_map.tails_m).T) == pytest.approx(network.length_m)
    assert "no positions" in link_map.caveat


def test_ids_in_tooltips_and_legends_are_text():
    network = replace(links_at((0, 0, 100, 0)), link_ids=np.array(["<b>A&B</b>"], dtype=object))
    link_map = LinkMap(network)
    traces = map_figure(link_map, drawn(link_map, marks=[Mark("<i>", np.array([0]), "red")]))["data"]
    assert traces[-1]["hovertext"][0].startswith("<b>&lt;b&gt;A&amp;B&lt;/b&gt;</b>")
    assert "&lt;i&gt;" in [trace.get("name") for trace in traces]


def test_a_few_nodes_are_named_on_a_side_that_no_link_crosses():
    names = drawn(LinkMap(links_at((0, 0, 0, 100)))).node_names
    assert [(name.right, name.up) for name in names] == [(0, -1), (0, 1)]
    assert drawn(LinkMap(scattered(30))).node_names == []

import numpy as np
import pandas as pd
import pytest

from tests.formats.samples import load, refusal, xlsx

LINKS = "from,to\n0,1\n2,1\n"
MATRIX = [[0, 3, 5], [3, 0, 4.5], [5, 4.5, 0]]


@pytest.mark.parametrize(
    "matrix",
    [
        ",0,1,2\n0,0,3,5\n1,3,0,4.5\n2,5,4.5,0\n",
        "Distances\n\nnode;2;1;0\n0;5;3;0\n1;4,5;0;3\n2;0;4,5;5\n",
        "0,1,2\n0,3,5\n3,0,4.5\n5,4.5,0\n",
        "0,0,3,5\n1,3,0,4.5\n2,5,4.5,0\n",
        "id,0,1,2\n0,-\n1,3,-\n2,5,4.5,-\n",
        "km,0,1,2\n0,0,0.003,5 m\n1,,0,0.0045\n2,,,0\n",
        xlsx(A=[[None, 0, 1, 2], *([node, *row] for node, row in enumerate(MATRIX))]),
        pd.DataFrame(MATRIX),
        pd.DataFrame(MATRIX, index=list("012"), columns=list("012")),
    ],
    ids=["labelled", "title", "header", "row ids", "triangle", "units", "excel", "frame", "labelled frame"],
)
def test_layouts(matrix):
    network = load(LINKS, distances=matrix).network
    assert list(network.node_ids) == ["0", "1", "2"]
    np.testing.assert_allclose(network.space.matrix_m, MATRIX)


def test_a_bare_matrix_follows_the_nodes_table():
    matrix = "0 3 5\n3 0 4.5\n5 4.5 0\n"
    assert list(load(LINKS, distances=matrix, nodes="id,antennas\n2,1\n1,2\n0,1\n").network.length_m) == [4.5, 3]
    assert "names no nodes" in refusal(LINKS, distances=matrix)


def test_nodes_outside_the_matrix_and_zero_distances_are_skipped():
    loaded = load(
        "from,to\na,b\na,c\na,d\nb,e\n", distances=",a,b,c\na,0,2,0\nb,2,0,2\nc,0,2,0\n", nodes="id\nd\n", skip_bad=True
    )
    assert loaded.skipped == {"unknown_node": 1, "unplaced_node": 1, "zero_length": 1}
    assert list(loaded.network.length_m) == [2]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,0,3\n1,4,0", "row 2: the distance from '0' to '1' is 3 m, but 4 m back"),
        ("0,0,\n1,,0", "is missing"),
        ("0,0,-3\n1,-3,0", "is negative"),
        ("0,0,far\n1,3,0", "row 2: column 3 has 'far', which is not a number"),
        ("0,1,3\n1,3,0", "must be 0"),
        ("0,0,3\n7,3,0", "node '7' has a row but no column"),
        ("0,0,3\n0,3,0", "repeated"),
    ],
)
def test_bad_matrices(rows, cause):
    assert cause in refusal(LINKS, distances=f"id,0,1\n{rows}\n")


def test_a_matrix_that_lacks_a_row():
    assert "node 'b' has a column but no row" in refusal("from,to\na,b\n", distances="id,a,b\na,0,3\n")


def test_a_matrix_that_is_no_metric_loads_with_a_note():
    assert "not a metric" in load(LINKS, distances="0,1,2\n0,1,9\n1,0,1\n9,1,0\n").notes[0]

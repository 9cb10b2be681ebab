import networkx as nx
import pytest

from gpukahn import InputError, Multigraph
from gpukahn.graph.edge_keys import copy_keys, per_copy, per_row


def test_keys_are_those_that_networkx_would_give():
    edges = [("a", "b"), ("b", "c"), ("b", "a")]
    assert copy_keys(Multigraph(edges[:2])) == edges[:2]
    assert copy_keys(Multigraph(edges)) == [("a", "b", 0), ("b", "c", 0), ("b", "a", 1)]
    assert all(nx.MultiGraph(edges).has_edge(*key) for key in copy_keys(Multigraph(edges)))


def test_a_pair_names_all_its_rows_in_either_direction():
    graph = Multigraph([(1, 2), (2, 3), (2, 1)], [2, 1, 1])
    assert per_row(graph, {(2, 1): "x"}, "lists") == ["x", None, "x"]
    assert per_copy(graph, {(1, 2, 1): 5, (2, 1): 7}, "precolored") == [7, 5, None, 7]


def test_opposite_arcs_keep_their_own_values():
    graph = Multigraph(nx.DiGraph([(1, 2), (2, 1)]))
    assert per_row(graph, {(2, 1): "back", (1, 2): "forth"}, "lists") == ["forth", "back"]
    assert per_row(graph, {(2, 1): "back"}, "lists") == [None, "back"]


def test_unknown_keys_and_attributes_are_named():
    graph = Multigraph(nx.Graph([(1, 2, {"weight": 3})]))
    assert per_row(graph, "weight", "activities") == [3]
    with pytest.raises(InputError, match=r"\(1, 3\)"):
        per_row(graph, {(1, 3): 1}, "activities")
    with pytest.raises(InputError, match="wieght"):
        per_row(graph, "wieght", "activities")

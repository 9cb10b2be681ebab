import re
from fractions import Fraction

import numpy as np
import pytest

from gpukahn import InputError, Multigraph


def labelled_rows(graph):
    return [tuple(graph.labels_of(row)) for row in graph.ends]


@pytest.mark.parametrize(
    "edges",
    [
        np.array([[0, 1], [1, 2]], np.uint8),
        np.array([[0, 1], [1, 2]], ">i4"),
        np.array([[0, 1, 9], [1, 2, 9]])[:, :2],
        np.array([[0.0, 1.0], [1.0, 2.0]]),
        np.array([[-1, 1], [1, 2]] * 100, np.int8),
        np.array([[10**18, 10**18 + 1], [10**18 + 1, 5]]),
        np.array([[2**64 - 1, 1], [1, 2]], np.uint64),
        np.array([["a", "b"], ["b", "NA"]]),
        [(10**30, "a"), ("a", (1, 2))],
    ],
)
def test_labels_survive_and_cost_nothing(edges):
    graph = Multigraph(edges)
    given = edges.tolist() if isinstance(edges, np.ndarray) else edges
    assert labelled_rows(graph) == [tuple(row) for row in given]
    assert graph.num_vertices == graph.vertex_bound == 3


def test_many_scattered_labels_keep_their_order():
    edges = np.random.default_rng(0).integers(-(2**63), 2**63, (30_000, 2))
    edges = np.concatenate([edges, edges[::-1, ::-1]])
    labels, numbers = np.unique(edges, return_inverse=True)
    graph = Multigraph(edges)
    assert np.array_equal(graph.labels, labels)
    assert np.array_equal(graph.ends, numbers)


def test_figures_leave_out_loops_and_unused_numbers():
    graph = Multigraph(np.array([[1, 2], [2, 2], [2, 5], [5, 5]]), [3, 4, 2, 0])
    assert (graph.num_vertices, graph.num_edges, graph.num_loops, graph.max_degree) == (3, 5, 4, 5)


def test_a_graph_does_not_follow_its_array():
    edges = np.array([[0, 1]], np.int32)
    graph = Multigraph(edges)
    edges[0, 1] = 7
    assert labelled_rows(graph) == [(0, 1)]


@pytest.mark.parametrize("edges", [[], np.empty((0, 2)), np.array([]), iter(())])
def test_no_edges(edges):
    assert Multigraph(edges).ends.shape == (0, 2)


@pytest.mark.parametrize(
    ("edges", "named"),
    [
        (np.zeros((4, 3), int), "(4, 3)"),
        (np.arange(4), "(4,)"),
        (np.array([[0, 1.5]]), "1.5"),
        (np.array([[0, 1], [np.nan, 1]]), "row 1"),
        (np.array([[0, 1e18]]), "1e+18"),
        (np.ma.masked_equal([[0, 1], [2, 9]], 9), "row 1"),
        ([(0, 1), (1, None)], "None"),
        ([(0, float("nan"))], "nan"),
        ([(0, 2.5)], "2.5"),
        ([(0, 1), (1,)], "(1,)"),
        ([(0, 1, 2)], "(0, 1, 2)"),
        (["ab"], "'ab'"),
        ([([0], 1)], "hashable"),
        (7, "7"),
        (None, "None"),
    ],
)
def test_bad_edges_are_named(edges, named):
    with pytest.raises(InputError, match=re.escape(named)):
        Multigraph(edges)


def test_multiplicities_stay_exact():
    counts = [2**60 + 1, 3.0, Fraction(4)]
    assert Multigraph([(0, 1)] * 3, counts).multiplicities.tolist() == [2**60 + 1, 3, 4]
    assert Multigraph([(0, 1)] * 3, 5).num_edges == 15


@pytest.mark.parametrize(
    ("counts", "named"),
    [
        ([1, -2], "-2"),
        (np.array([1, 0.5]), "0.5"),
        ([1, None], "None"),
        ([1, float("inf")], "inf"),
        ([1, float("nan")], "nan"),
        ([1, "2"], "'2'"),
        ([1, 2, 3], "(3,)"),
        ([[1], [2, 3]], "[1]"),
        ([2**62, 2**62], "overflow"),
        (np.array([2**63, 1], np.uint64), "overflow"),
        ([10**400, 1], "overflow"),
    ],
)
def test_bad_multiplicities_are_named(counts, named):
    with pytest.raises(InputError, match=re.escape(named)):
        Multigraph([(0, 1), (1, 2)], counts)

import pickle
from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
import scipy.sparse

from gpukahn import InputError, Multigraph, edge_color


def rows(graph):
    return list(zip(*map(graph.labels_of, graph.ends.T), graph.multiplicities, strict=True))


def test_networkx_with_multiplicities_by_name_or_by_edge():
    source = nx.Graph([("a", "b", {"n": 2}), ("b", "c", {"n": 3})])
    source.add_node("alone")
    for counts in "n", {("b", "a"): 2, ("b", "c"): 3}, [2, 3]:
        graph = Multigraph(source, counts)
        assert rows(graph) == [("a", "b", 2), ("b", "c", 3)] and graph.num_vertices == 4
    assert set(edge_color(Multigraph(source)).to_dict()) == set(source.edges)


@pytest.mark.parametrize("kind", [rustworkx.PyGraph, rustworkx.PyDiGraph])
def test_rustworkx_is_keyed_by_edge_index_even_after_removals(kind):
    source = kind()
    source.add_nodes_from("abcd")
    source.add_edges_from([(0, 1, {"n": 9}), (1, 2, {"n": 2}), (3, 2, {"n": 3}), (2, 3, {"n": 1})])
    source.remove_node(0)
    assert rows(Multigraph(source, "n")) == [(1, 2, 2), (3, 2, 3), (2, 3, 1)]
    colors = edge_color(source).to_dict()
    assert sorted(colors) == [1, 2, 3] and len(set(colors.values())) == 3


def test_igraph_is_keyed_by_edge_id():
    source = igraph.Graph(5, [(0, 1), (1, 2), (1, 2)], edge_attrs={"n": [4, 5, 6]})
    assert rows(Multigraph(source, "n")) == [(0, 1, 4), (1, 2, 5), (1, 2, 6)]
    assert sorted(edge_color(source).to_dict()) == [0, 1, 2]


@pytest.mark.parametrize(
    "layout", ["csr_array", "csc_matrix", "coo_array", "dok_array", "lil_array"]
)
def test_a_symmetric_matrix_counts_once_and_any_other_adds_up(layout):
    def graph(entries):
        return Multigraph(getattr(scipy.sparse, layout)(np.array(entries)))

    assert rows(graph([[0, 2, 0], [2, 0, 1.0], [0, 1, 0]])) == [(0, 1, 2), (1, 2, 1)]
    assert rows(graph([[0, 2], [3, 0]])) == [(0, 1, 2), (1, 0, 3)]
    directed = graph([[False, True, True], [True, False, False], [False] * 3])
    assert set(edge_color(directed).to_dict()) == {(0, 1), (0, 2), (1, 0)}


def test_repeated_entries_add_up_and_the_matrix_is_left_alone():
    values, at = np.array([100, 100, 0], np.int8), ([0, 0, 1], [1, 1, 2])
    matrix = scipy.sparse.coo_array((values, at), shape=(10**9, 10**9))
    graph = Multigraph(matrix)
    assert rows(graph) == [(0, 1, 200)] and graph.num_vertices == 10**9
    assert matrix.nnz == 3


@pytest.mark.parametrize(
    "entries, words",
    [([[0, 0.5], [0, 0]], r"0.5 at \(0, 1\)"), ([[0, 0], [-1, 0]], "-1"), ([[1, 1]], r"\(1, 2\)")],
)
def test_a_matrix_that_holds_no_multiplicities(entries, words):
    with pytest.raises(InputError, match=words):
        Multigraph(scipy.sparse.csr_array(np.array(entries)))


FRAMES = {
    "pandas": pd.DataFrame,
    "pandas objects": lambda columns: pd.DataFrame(columns, dtype=object),
    "pandas categories": lambda columns: pd.DataFrame(columns, dtype="category"),
    "polars": pl.DataFrame,
    "polars categories": lambda columns: pl.DataFrame(columns).cast({pl.String: pl.Categorical}),
    "arrow": pa.table,
    "arrow batch": pa.record_batch,
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames(frame):
    for u, v in (["7", "8"], ["8", "9"]), ([7, -8], [-8, 10**18]), ([7, 8], ["7", "8"]):
        source = frame({"day": [1, 2], "To": v, "From": u, "n": [2, 3]})
        assert rows(Multigraph(source, "n")) == list(zip(u, v, [2, 3], strict=True))
    assert list(edge_color(frame({"p": ["a", "b"], "q": ["b", "c"]})).to_dict()) == [0, 1]
    assert edge_color(frame({"p": [], "q": []})).num_colors == 0
    for gap in ["a", None], [1, None]:
        with pytest.raises(InputError, match=r"row 1 .* missing"):
            Multigraph(frame({"source": gap, "target": gap}))
    with pytest.raises(InputError, match="4 columns"):
        Multigraph(frame({name: [1] for name in "abcd"}))


def test_pandas_is_keyed_by_its_index_and_may_hold_any_labels():
    frame = pd.DataFrame([[(0, 0), (0, 1)], [(0, 1), "x"]], index=["first", "second"])
    coloring = pickle.loads(pickle.dumps(edge_color(frame)))
    assert sorted(coloring.to_dict()) == ["first", "second"] and coloring.witness == [(0, 1)]


@pytest.mark.parametrize(
    "graph, remedy",
    [
        ({(0, 1): 3}, "Counter"),
        ({0: [1, 2]}, "networkx.Graph"),
        ([(0, 1, 3)], "multiplicities"),
        (np.ones((3, 3)), "csr_array"),
        (np.ones((2, 5)), "transpose"),
        (pl.LazyFrame({"u": [0], "v": [1]}), "collect"),
    ],
)
def test_near_misses_get_their_own_remedy(graph, remedy):
    with pytest.raises(InputError, match=remedy):
        Multigraph(graph)


def test_paths_counters_graphs_and_device_arrays(save):
    class OnDevice:
        __cuda_array_interface__ = None

        def __init__(self, values):
            self.get = lambda: np.array(values)

    path = save("a,b\nb,c\n")
    assert edge_color(path).num_colors == edge_color(str(path)).num_colors == 2
    assert rows(Multigraph(Counter([(1, 2), (1, 2)]))) == [(1, 2, 2)]
    assert rows(Multigraph(Multigraph([(1, 2)], 3))) == [(1, 2, 3)]
    assert rows(Multigraph(OnDevice([[1, 2]]), OnDevice([4]))) == [(1, 2, 4)]

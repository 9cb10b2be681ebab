"""Turns whatever users pass as `graph` into a Multigraph."""

import functools
import sys
from typing import Any

import numpy as np

from gpukahn.graph.multigraph import Multigraph
from gpukahn.graph.numbering import number_vertices

# An int32 array with more rows than this is used in place, since a copy would show in the peak.
_LARGEST_COPIED = 1 << 20


def as_multigraph(graph: Any) -> Multigraph:
    if isinstance(graph, Multigraph):
        return graph
    if isinstance(graph, np.ndarray) and graph.size > 2 * _LARGEST_COPIED:
        return Multigraph._numbered(*number_vertices(graph))
    # A library that is not loaded cannot have made the graph.
    if (networkx := sys.modules.get("networkx")) and isinstance(graph, networkx.Graph):
        return _from_networkx(graph)
    return Multigraph(graph)


def _from_networkx(source: Any) -> Multigraph:
    number_of = {label: number for number, label in enumerate(source)}
    keys = list(source.edges)
    ends = np.fromiter((number_of[end] for key in keys for end in key[:2]), np.int32)
    graph = Multigraph._numbered(ends.reshape(-1, 2), len(number_of), list(number_of))
    graph.row_keys = keys
    graph.attribute = functools.partial(_networkx_attribute, source)
    return graph


def _networkx_attribute(source: Any, name: str) -> list[Any]:
    """Edges that lack the attribute give None."""
    values = [value for *_, value in source.edges(data=name)]
    if values and all(value is None for value in values):
        raise KeyError(name)
    return values

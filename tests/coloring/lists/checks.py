"""Plain answers for list coloring, and strategies for small instances."""

import numpy as np
from hypothesis import strategies as st


def check_from_lists(edges, lists, colors):
    """Returns the number of edges without a color, after checking all the others."""
    if isinstance(lists, np.ndarray) and lists.dtype == bool:
        colored = colors >= 0
        assert lists[colored, colors[colored]].all()
        slots = np.asarray(edges, np.int64)[colored] * lists.shape[1] + colors[colored, None]
        assert np.diff(np.sort(slots.ravel())).all()
        return int(np.count_nonzero(~colored))
    slots, gaps = set(), 0
    for edge, allowed, color in zip(edges, lists, colors.tolist(), strict=True):
        if color is None or (color == -1 and -1 not in allowed):
            gaps += 1
            continue
        assert color in allowed
        for end in edge:
            assert (end, color) not in slots
            slots.add((end, color))
    return gaps


def colorings(edges, lists, used=frozenset()):
    """Every proper coloring from the lists, by backtracking."""
    if not edges:
        yield ()
        return
    for color in lists[0]:
        slots = {(end, color) for end in edges[0]}
        if not slots & used:
            yield from ((color, *rest) for rest in colorings(edges[1:], lists[1:], used | slots))


def can_color(edges, lists):
    return next(colorings(edges, lists), None) is not None


small_edges = st.lists(
    st.lists(st.integers(0, 5), min_size=2, max_size=2, unique=True).map(tuple),
    min_size=1,
    max_size=10,
)


@st.composite
def small_instances(draw):
    edges = draw(small_edges)
    # Colors far apart fall in different words of the bit sets.
    colors = st.sampled_from([0, 1, 2, 70, 200][: draw(st.integers(2, 5))])
    one_list = st.sets(colors, min_size=draw(st.integers(1, 2))).map(sorted)
    return edges, draw(st.lists(one_list, min_size=len(edges), max_size=len(edges)))

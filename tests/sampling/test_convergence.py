"""Chains that have not mixed must be noticed, and those that have must be left alone."""

import numpy as np
import pytest

from gpukahn.sampling import methods
from gpukahn.sampling.convergence import ConvergenceWarning
from gpukahn.sampling.marginals import edge_marginals
from gpukahn.sampling.partition import log_partition_function
from gpukahn.sampling.samples import sample_matchings
from tests.sampling import cases

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(methods, "_PATIENCE", 1)
    monkeypatch.setattr(methods, "_LAG_ALWAYS_TRIED", 32)


@pytest.mark.own_backend
def test_a_trapped_chain_warns_at_the_line_of_the_call():
    with pytest.warns(ConvergenceWarning, match="vector chains have not converged") as caught:
        sample_matchings(cases.HEXAGON, 1e6, method="vector")
    assert caught[0].filename == __file__


@pytest.mark.own_backend
def test_one_small_trap_in_a_large_graph_is_noticed():
    lattice = cases.grid(60) + 6
    edges = np.concatenate([cases.HEXAGON, lattice, [(0, 6)]])
    activities = np.r_[[1e6] * 6, np.ones(len(lattice)), 1e-3]
    with pytest.warns(ConvergenceWarning, match="stuck"):
        sample_matchings(edges, activities, method="vector")


@pytest.mark.own_backend
def test_a_length_that_is_too_short_is_used_but_warned_of():
    with pytest.warns(ConvergenceWarning, match="sweeps=8"):
        drawn = sample_matchings(cases.grid(16), 20, samples=500, sweeps=1, method="vector")
    mixed = sample_matchings(cases.grid(16), 20, samples=500, sweeps=100, method="vector")
    assert drawn.nnz > 1.03 * mixed.nnz


@pytest.mark.parametrize("estimator", [edge_marginals, log_partition_function])
@pytest.mark.own_backend
def test_estimates_from_trapped_chains_are_marked(estimator):
    with pytest.warns(ConvergenceWarning, match="not converged"):
        assert not estimator(cases.HEXAGON, 1e6, method="vector", tolerance=0.1).converged


def test_the_exact_method_takes_over_from_chains_that_fail(monkeypatch):
    monkeypatch.setattr(methods, "_LAG_ALWAYS_TRIED", 1)
    drawn = sample_matchings(cases.HEXAGON, 90, samples=20_000)
    assert cases.p_value(drawn, cases.HEXAGON, 90) > 1e-4


@pytest.mark.own_backend
def test_easy_laws_never_warn():
    for seed in range(100):
        activities = 10 ** np.random.default_rng(seed).uniform(-4, 0.3, len(cases.KITE))
        assert sample_matchings(cases.KITE, activities, method="vector", seed=seed).shape == (1, 11)


@pytest.mark.own_backend
def test_holes_shut_into_heavy_triangles_of_a_wide_graph(monkeypatch):
    # Worms would take thousands of hops for each vertex here, and still not cross the bridges.
    monkeypatch.setattr(methods, "_LAG_ALWAYS_TRIED", 256)
    dumbbells = (np.array(cases.DUMBBELL) + 6 * np.arange(30)[:, None, None]).reshape(-1, 2)
    wide = np.argwhere(np.tri(40, k=-1)) + 180
    activities = np.r_[cases.DUMBBELL_ACTIVITIES * 30, np.full(len(wide), 0.01)]
    drawn = sample_matchings(np.concatenate([dumbbells, wide]), activities, samples=2000)
    assert drawn[:, 6:210:7].mean() == pytest.approx(0.1, abs=0.005)

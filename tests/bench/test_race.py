import json
import os
import time

import numpy as np
import pytest

from bench import families, race
from bench.racers import MISRA_GRIES, OURS, RACERS, Entry, Racer, is_simple
from bench.trial import run_trial

PATH = np.array([(0, 1), (1, 2), (2, 3)], np.int32)


def answering(answer):
    return Entry(answer, lambda colors: colors)


def clashes(edges):
    return answering(lambda: [0, 0, 1])


def leaves_a_gap(edges):
    return answering(lambda: [0, -1, 0])


def raises(edges):
    return answering(lambda: 1 / 0)


def dies(edges):
    return answering(lambda: os._exit(9))


def hangs(edges):
    return answering(lambda: time.sleep(60))


@pytest.mark.parametrize(
    ("prepare", "limit", "status", "detail"),
    [
        (clashes, 60, "invalid", "1 clashes"),
        (leaves_a_gap, 60, "invalid", "1 edges have no color"),
        (raises, 60, "crashed", "ZeroDivisionError"),
        (dies, 60, "crashed", "exit status 9"),
        (hangs, 0.1, "timed out", ""),
    ],
)
def test_a_failure_is_reported_as_what_it_is(prepare, limit, status, detail):
    outcome = run_trial(Racer(prepare), PATH, limit)
    assert (outcome.status, outcome.colors) == (status, None)
    assert detail in outcome.detail


def test_a_peer_may_decline_a_graph():
    pytest.importorskip("rustworkx")
    outcome = run_trial(RACERS["rustworkx bipartite"], families.complete(5).edges, 60)
    assert outcome.status == "not applicable"


def test_parallel_edges_keep_their_own_colors_through_networkx():
    edges = np.array([(0, 1), (1, 0), (2, 1), (0, 1)], np.int32)
    entry = RACERS["NetworkX greedy"].prepare(edges)
    assert sorted(entry.colors_of(entry.run())) == [0, 1, 2, 3]


def test_the_scaling_family_is_simple_and_regular():
    edges, optimum = families.simple_regular(50, 12, seed=4)
    assert len({frozenset(edge) for edge in edges.tolist()}) == len(edges)
    assert np.bincount(edges.ravel()).tolist() == [optimum] * 50
    assert is_simple(edges)
    assert not is_simple(np.vstack([edges, edges[:1, ::-1]]))


def test_one_command_races_everyone_on_a_file(tmp_path):
    for peer in ("rustworkx", "gcol", "matplotlib"):
        pytest.importorskip(peer)
    graph = tmp_path / "star.csv"
    graph.write_text("source,target\n" + "".join(f"hub,{leaf}\n" for leaf in ("hub", *"abcde")))
    race.main([str(graph), "--out", str(tmp_path), "--time-limit", "60", "--families", "--sizes"])
    results = json.loads((tmp_path / "results.json").read_text())["results"]
    assert [(row["racer"], row["status"], row["colors"], row["optimum"]) for row in results] == [
        (racer, "ok", 5, 5) for racer in RACERS
    ]
    assert (tmp_path / "colors.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_and_the_chart_show_the_measured_figures():
    charts = pytest.importorskip("bench.charts")
    facts = {"graph": "g", "edges": 2000, "simple": True, "optimum": 32, "status": "ok"}
    rows = [
        facts | {"racer": OURS, "seconds": 0.01, "colors": 32},
        facts | {"racer": MISRA_GRIES, "seconds": 2.5, "colors": 33},
    ]
    assert "| g | 2,000 | 32 | +0 in 10 ms | +1 in 2.50 s | 250.0× |" in race.markdown(rows)
    lines = charts.time_against_size(rows).axes[0].lines
    assert [line.get_xydata().tolist() for line in lines] == [[[2000, 0.01]], [[2000, 2.5]]]

import itertools
import socket
import threading
import time

import numpy as np
import pytest

import gpukahn as gk
from bench import families
from gpukahn.coloring import cluster
from gpukahn.coloring.bulk import color_many

distributed = pytest.importorskip("distributed")


@pytest.fixture
def two_workers(tmp_path):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        # Dask serves a health page even without a dashboard. Keep it on a free loopback port.
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    ) as local:
        yield local


def test_every_result_arrives_though_a_worker_is_killed(two_workers):
    import psutil

    graphs = [families.regular(200, 8 + i % 9, seed=i).edges for i in range(400)]
    victim = psutil.Process(two_workers.workers[0].pid)
    address = two_workers.workers[0].worker_address
    state = two_workers.scheduler.workers[address]
    lost = []

    def kill_once_it_holds_a_task():
        # Frozen, the worker cannot finish what it is given, and the run soon has to wait for it.
        deadline = time.monotonic() + 30
        while not (state.processing or state.has_what) and time.monotonic() < deadline:
            time.sleep(0.01)
        lost.append(len(state.processing) + len(state.has_what))
        victim.kill()

    killer = threading.Timer(0.5, kill_once_it_holds_a_task)
    with cluster.connect(two_workers.scheduler_address) as client:
        stream = color_many(graphs, executor=client, seed=3)
        results = list(itertools.islice(stream, 100))
        victim.suspend()
        killer.start()
        results += stream
        killer.join()
    assert lost[0] > 0
    for remote, local in zip(results, color_many(graphs, seed=3), strict=True):
        assert np.array_equal(remote.colors, local.colors)


def test_an_address_where_nobody_answers_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(gk.InputError, match=address), cluster.connect(address):
            pass


@pytest.mark.parametrize("address", ["", "carrier-pigeon://127.0.0.1:1"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(gk.InputError, match="dask scheduler"), cluster.connect(address):
        pass

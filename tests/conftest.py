import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gpukahn.backends import cuda_check, cuda_fallback
from gpukahn.job import Job
from tests.simt.stand_in import Gpu

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public graph files beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data is not beside the checkout")
    return folder


def pytest_addoption(parser):
    parser.addoption(
        "--backend",
        choices=["auto", "cuda", "simt"],
        default="auto",
        help="what backend='auto' means: cuda is this machine's GPU, simt the kernels on the host",
    )


def _plug_in(monkeypatch, gpu):
    monkeypatch.setitem(sys.modules, "cupy", gpu.cupy)
    monkeypatch.setattr(cuda_check, "_checked", {})
    monkeypatch.setattr(cuda_fallback, "_warned", set())
    return gpu


@pytest.fixture
def host_gpu(monkeypatch):
    """A GPU that the host plays: the real kernels, under the stand-in for CuPy."""
    return _plug_in(monkeypatch, Gpu(os.environ.get("SIMT_BUILD", "fast")))


@pytest.fixture
def gpu(request):
    """Makes backend="cuda" work: on the real GPU with `--backend cuda`, and else on the host."""
    if request.config.getoption("--backend") != "cuda":
        request.getfixturevalue("host_gpu")


@pytest.fixture(autouse=True)
def backend_under_test(request, monkeypatch):
    """Apply `--backend` to every job that leaves the choice open, unless the test is about it."""
    choice = request.config.getoption("--backend")
    if choice == "auto" or request.node.get_closest_marker("own_backend"):
        return
    request.getfixturevalue("gpu")
    start = Job.__init__

    def start_on_cuda(job, *args, **kwargs):
        start(job, *args, **kwargs)
        job.backend = "cuda" if job.backend == "auto" else job.backend

    monkeypatch.setattr(Job, "__init__", start_on_cuda)


def pytest_configure(config):
    config.addinivalue_line("markers", "own_backend: the test is about what backend='auto' does")

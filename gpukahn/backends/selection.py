"""Chooses the back end for a job."""

from gpukahn.backends.cpu import CpuBackend
from gpukahn.backends.protocol import Backend
from gpukahn.errors import BackendUnavailable
from gpukahn.job import Job


def select_backend(job: Job, work: float) -> Backend:
    """The back end for about `work` chain steps."""
    if job.backend.startswith("cuda"):
        raise BackendUnavailable("this build has no CUDA kernels; use backend='cpu'")
    return CpuBackend(job.threads)

import numpy as np

def collapse(
    ends: np.ndarray, counts: np.ndarray | None, vertices: int, threads: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

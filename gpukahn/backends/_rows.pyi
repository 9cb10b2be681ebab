import numpy as np

def choose_rows(
    first: np.ndarray,
    rows: np.ndarray,
    cumulative: np.ndarray,
    row_bound: int,
    starts: np.ndarray,
    pairs: np.ndarray,
    key: int,
    indices: np.ndarray,
    ones: np.ndarray,
    threads: int,
) -> None: ...

import numpy as np

def peel(
    ends: np.ndarray,
    counts: np.ndarray,
    vertices: int,
    length: int,
    offsets: np.ndarray,
    members: np.ndarray,
    slacks: np.ndarray,
    least_repeat: int,
    most_matchings: int,
    seconds: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

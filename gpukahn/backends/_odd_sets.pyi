import numpy as np

def violated(
    ends: np.ndarray, counts: np.ndarray, vertices: int, numerator: int, denominator: int, /
) -> list[np.ndarray]: ...

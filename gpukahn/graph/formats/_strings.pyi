import numpy as np

def number_ends(
    columns: list[list[tuple[np.ndarray, np.ndarray]]], key: int, /
) -> tuple[np.ndarray, list[str]]: ...

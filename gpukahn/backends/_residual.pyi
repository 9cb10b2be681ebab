import numpy as np

def take(
    ends: np.ndarray,
    first_slot: np.ndarray,
    copies: np.ndarray,
    degrees: np.ndarray,
    slot_colors: np.ndarray,
    starts: np.ndarray,
    pairs: np.ndarray,
    color: int,
) -> int: ...
def deal_colors(
    pair_of_row: np.ndarray, first_slot: np.ndarray, slot_colors: np.ndarray, /
) -> np.ndarray: ...
def bethe_activities(
    ends: np.ndarray, targets: np.ndarray, vacancy: np.ndarray, activities: np.ndarray
) -> None: ...

import numpy as np

from gpukahn.backends.lists import ProblemArrays

def pack(
    offsets: np.ndarray, colors: np.ndarray, palette: int, /
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def choices(problem: ProblemArrays, /) -> np.ndarray: ...
def first_fit(problem: ProblemArrays, start: np.ndarray, /) -> np.ndarray: ...
def walk(
    problem: ProblemArrays,
    start: np.ndarray,
    patience: int,
    steps: int,
    key: int,
    seconds: float,
    /,
) -> np.ndarray: ...
def find_shortage(problem: ProblemArrays, /) -> tuple[int, np.ndarray]: ...
def filter_lists(
    problem: ProblemArrays, steps: int, seconds: float, /
) -> tuple[np.ndarray, int, np.ndarray]: ...
def galvin(problem: ProblemArrays, ranks: np.ndarray, /) -> np.ndarray: ...
def search_cover(
    options: np.ndarray,
    required: np.ndarray,
    attempts: int,
    steps: int,
    key: int,
    threads: int,
    seconds: float,
    /,
) -> np.ndarray: ...

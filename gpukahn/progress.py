"""Progress bars on standard error, one for each stage that is under way on any thread."""

import atexit
import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

# Work that ends sooner shows nothing, and does not pay for importing Rich.
_DELAY_SECONDS = 0.3
_FRAME_SECONDS = 0.1


@dataclass(eq=False)
class _Stage:
    name: str
    total: float | None
    done: float = 0
    started: float = field(default_factory=time.monotonic)

    def advance(self, done: float) -> None:
        self.done = done

    def amount(self) -> str:
        if self.total:
            return f"{min(self.done / self.total, 1):.0%}"
        return f"{self.done:,.0f}" if self.done else ""


class _Painter(threading.Thread):
    """The one thread that draws. Workers only store numbers, so reporting costs them nothing."""

    def __init__(self) -> None:
        super().__init__(name="gpukahn-progress", daemon=True)
        self.stages: list[_Stage] = []
        self._finished = threading.Event()

    def run(self) -> None:
        if self._finished.wait(_DELAY_SECONDS):
            return
        # A terminal that has gone away must not spoil the work.
        with contextlib.suppress(OSError), _new_bars() as bars:
            shown: dict[_Stage, TaskID] = {}
            self._draw(bars, shown)
            while not self._finished.wait(_FRAME_SECONDS):
                self._draw(bars, shown)

    def _draw(self, bars: "Progress", shown: "dict[_Stage, TaskID]") -> None:
        now = time.monotonic()
        due = [stage for stage in self.stages.copy() if now - stage.started >= _DELAY_SECONDS]
        for stage in shown.keys() - due:
            bars.remove_task(shown.pop(stage))
        for stage in due:
            text = f"{stage.amount()}  {now - stage.started:.0f} s"
            if stage not in shown:
                shown[stage] = bars.add_task(stage.name, total=stage.total or None, text=text)
            bars.update(shown[stage], completed=stage.done, text=text)
        bars.refresh()

    def finish(self) -> None:
        """Return once the bars are erased and the cursor is back."""
        self._finished.set()
        if self.is_alive() and self is not threading.current_thread():
            self.join()


def _new_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    # What others print meanwhile goes through this console, above the bars, and must stay as it is.
    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[text]}", markup=False),
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=_is_terminal(sys.stdout),
        disable=not console.is_interactive,
    )


def _is_terminal(stream: TextIO | None) -> bool:
    try:
        return stream is not None and stream.isatty()
    except (AttributeError, ValueError):  # a stand-in for a file, or a closed one
        return False


# Reentrant, since collecting an abandoned generator may end its stage at any moment.
_lock = threading.RLock()
_painter: _Painter | None = None


@contextlib.contextmanager
def bar(name: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Show a bar while the block runs, if standard error is a terminal."""
    global _painter
    stage = _Stage(name, total)
    if not _is_terminal(sys.stderr):
        yield stage.advance
        return
    with _lock:
        if _painter is None:
            _painter = _Painter()
            _painter.start()
        painter = _painter
        painter.stages.append(stage)
    try:
        yield stage.advance
    finally:
        with _lock:
            painter.stages.remove(stage)
            if not painter.stages:
                _painter = None
                painter.finish()


@atexit.register
def _restore_terminal() -> None:
    """A generator that was never finished still has its stage open."""
    if _painter is not None:
        _painter.finish()

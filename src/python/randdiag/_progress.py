"""One line on standard error that shows how far a command is."""
from __future__ import annotations

import sys
import time

_BAR_WIDTH = 24
_LINE_WIDTH = 78
#: In seconds. A short command shows nothing.
_DELAY, _PAUSE = 0.5, 0.1


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


class Listener:
    """`shows` is None to show only what takes a while, and only in a terminal or a notebook."""

    def __init__(self, shows: bool | None) -> None:
        is_interactive = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._shows = is_interactive if shows is None else shows
        self._start = time.monotonic()
        self._next = self._start + (_DELAY if shows is None else 0)
        self._has_drawn = False

    def phase(self, name: str) -> None:
        # A phase is never passed over after the first, as it may be the long one.
        if self._has_drawn or time.monotonic() >= self._next or name == "Hermitian solve":
            self._draw(f"[{duration(time.monotonic() - self._start)}] {name}")

    def count(self, finished: int, total: int, seconds_left: float | None) -> None:
        if time.monotonic() < self._next and not (self._has_drawn and finished == total):
            return
        filled = _BAR_WIDTH * finished // total
        left = "" if seconds_left is None else f", {duration(seconds_left)} left"
        self._draw(f"[{'#' * filled:<{_BAR_WIDTH}}] {finished} of {total} realizations{left}")

    def close(self) -> None:
        if self._has_drawn:
            self._draw("")
            print(end="\r", file=sys.stderr, flush=True)

    def _draw(self, line: str) -> None:
        if self._shows:
            self._has_drawn = True
            self._next = time.monotonic() + _PAUSE
            print(f"\r{line:<{_LINE_WIDTH}.{_LINE_WIDTH}}", end="", file=sys.stderr, flush=True)

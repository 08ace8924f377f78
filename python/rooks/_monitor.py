"""Shows how a call goes, and ends it if the interpreter exits."""

from __future__ import annotations

import atexit
import os
import sys
import threading
import time
import traceback
import warnings
from itertools import takewhile

# A call that takes fewer seconds shows no bar.
PATIENCE = 0.5
BAR_WIDTH = 30

_running: set[Monitor] = set()
_exiting_thread: int | None = None


@atexit.register
def _end_all_calls() -> None:
    """Python kills daemon threads after this, which aborts the process if one is in Rust code."""
    global _exiting_thread
    _exiting_thread = threading.get_ident()
    while _running:
        time.sleep(0.01)


def _exit_with_interpreter() -> None:
    if _exiting_thread not in (None, threading.get_ident()):
        raise SystemExit


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)


def _frames_in_package() -> int:
    """How many frames lie between the caller's and the user's, counting the caller's."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return len(list(takewhile(lambda frame: frame.f_globals.get("__package__") == "rooks", frames)))


class Monitor:
    """Notes go to standard error, as does a bar in a terminal or a notebook."""

    def __init__(self, *, quiet: bool) -> None:
        self.is_cancelled = False
        self._quiet = quiet
        stream = sys.stderr
        is_watched = stream is not None and (stream.isatty() or "ipykernel" in sys.modules)
        self._has_bar = is_watched and not quiet
        self._started = time.monotonic()
        self._bar = ""
        self._warned: set[str] = set()

    def __enter__(self) -> Monitor:
        _running.add(self)
        try:
            _exit_with_interpreter()
        except SystemExit:
            _running.discard(self)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        _running.discard(self)
        self.clear()

    def progress(self, stage: str, share: float) -> None:
        _exit_with_interpreter()
        if not self._has_bar or not stage or time.monotonic() - self._started < PATIENCE:
            return
        bar = f"{stage} [{'#' * round(share * BAR_WIDTH):{BAR_WIDTH}}] {share:4.0%}"
        if bar != self._bar:
            print("\r" + bar.ljust(len(self._bar)), end="", file=sys.stderr, flush=True)
            self._bar = bar

    def cancel(self) -> None:
        self.is_cancelled = True

    def clear(self) -> None:
        if self._bar:
            print("\r" + " " * len(self._bar), end="\r", file=sys.stderr, flush=True)
            self._bar = ""

    def note(self, text: str) -> None:
        if not self._quiet:
            self.clear()
            print(f"note: {text}", file=sys.stderr)

    def warning(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.clear()
            warnings.warn(text, stacklevel=_frames_in_package() + 1)

"""Shows how a long solve is going, on standard error."""

import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TextIO

from fleetcycle._runtime.clock import Progress
from fleetcycle._text.wording import amount
from fleetcycle.solvers.backends.running import standard_error

QUIET_SECONDS = 1.5  # a quicker solve shows nothing
TERMINAL_PAUSE, LOG_PAUSE = 0.25, 5.0


@contextmanager
def showing_progress(enabled: bool = True) -> Iterator[Progress]:
    progress, done = Progress(), threading.Event()
    with standard_error() as stream, _keeping_output_clean():
        if not (enabled and stream):
            yield progress
            return
        thread = threading.Thread(target=_display, args=(progress, stream, done), daemon=True)
        thread.start()
        try:
            yield progress
        finally:
            done.set()
            thread.join()


@contextmanager
def _keeping_output_clean() -> Iterator[None]:
    """A stray line from a solver or a user's code goes to standard error, not into the JSON."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.callback(os.close, saved := os.dup(1))
            stack.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield


def _display(progress: Progress, stream: TextIO, done: threading.Event) -> None:
    start, terminal, pause, shown = time.perf_counter(), stream.isatty(), QUIET_SECONDS, ""
    while not done.wait(pause):
        line = f"{time.perf_counter() - start:.0f} s: {progress.stage}"
        if progress.cost < math.inf:
            line += f", best cost {amount(progress.cost)}"
            if progress.bound > 0 and progress.cost > 0:
                line += f", gap {max(1 - progress.bound / progress.cost, 0):.1e}"
        print(
            f"\r{line:{len(shown)}}" if terminal else line + "\n", end="", file=stream, flush=True
        )
        pause, shown = TERMINAL_PAUSE if terminal else LOG_PAUSE, line
    if terminal and shown:
        print(f"\r{'':{len(shown)}}\r", end="", file=stream, flush=True)

"""Shows how a long solve is going, on standard error."""

import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from fleetcycle.problem.text import amount
from fleetcycle.solvers.clock import Progress

QUIET_SECONDS = 1.5  # a quicker solve shows nothing
TERMINAL_PAUSE, LOG_PAUSE = 0.25, 5.0


@contextmanager
def showing_progress(enabled: bool = True) -> Iterator[Progress]:
    progress, done = Progress(), threading.Event()
    try:
        # Pyomo redirects standard error while a solver runs, so the display needs its own copy.
        stream = os.fdopen(os.dup(sys.stderr.fileno()), "w") if enabled else None
    except (OSError, ValueError):
        stream = None
    if stream is None:
        yield progress
        return
    thread = threading.Thread(target=_display, args=(progress, stream, done), daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        done.set()
        thread.join()
        stream.close()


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

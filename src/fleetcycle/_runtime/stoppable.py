"""Calling code that never asks the clock, such as a user's own, so that the clock can end it."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from fleetcycle._runtime.clock import Clock, Interrupted

WATCH_SECONDS = 0.05
TRIES_TO_STOP = 10

Value = TypeVar("Value")


class StoppedError(Exception):
    """The time limit or Ctrl-C came before the call returned. `stack` says where it was."""

    def __init__(self, stack: traceback.StackSummary) -> None:
        super().__init__(stack)
        self.stack = stack


def call_within(clock: Clock, function: Callable[[], Value]) -> Value:
    """What `function` returns or raises, unless the clock expires first.

    It runs in a thread of its own. An alarm would be simpler, but only a POSIX main thread has one,
    and a bare `except:` in the function would swallow it.
    """
    ending = Future[Value]()

    def work() -> None:
        try:
            ending.set_result(function())
        except BaseException as error:
            if not ending.done():
                ending.set_exception(error)

    thread = threading.Thread(target=work, name="fleetcycle user's code", daemon=True)
    thread.start()
    try:
        while not wait([ending], WATCH_SECONDS).done:
            if clock.expired:
                raise StoppedError(_stack_of(thread))
        return ending.result()
    finally:
        _stop(thread, ending.done)


def _stack_of(thread: threading.Thread) -> traceback.StackSummary:
    frame = sys._current_frames().get(thread.ident or 0)
    return traceback.extract_stack(frame) if frame else traceback.StackSummary()


def _stop(thread: threading.Thread, has_ended: Callable[[], bool]) -> None:
    """Raise `Interrupted` in the thread. One that sleeps, or is in a library, ends after that."""
    for _ in range(TRIES_TO_STOP):
        if has_ended():
            return
        identity = ctypes.c_ulong(thread.ident or 0)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, ctypes.py_object(Interrupted))
        thread.join(WATCH_SECONDS)

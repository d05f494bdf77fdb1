"""A check of each fitted group, with the warning for those that fail it."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from fleetcycle.fit.groups import Group

# It gives None, or the figures that stand beside the group's name in the warning.
Test: TypeAlias = Callable[[Group], str | None]


class Check(NamedTuple):
    test: Test
    message: str  # the groups take the place of {}
    grave: bool = False  # it can overturn the advice


class Checks(list[Check]):
    def check(self, message: str, *, grave: bool = False) -> Callable[[Test], Test]:
        """A decorator that adds a test."""

        def add(test: Test) -> Test:
            self.append(Check(test, message, grave))
            return test

        return add

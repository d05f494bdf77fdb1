"""What fleetcycle raises."""

from collections.abc import Sequence

# A million bad rows would scroll the first ones away. `InputError.faults` still holds them all.
MOST_FAULTS_SHOWN = 1000


class InputError(ValueError):
    """The fleet, a limit, an option or a file is not valid. `faults` lists every fault found."""

    def __init__(self, faults: str | Sequence[str]) -> None:
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        lines = [f"{len(self.faults):,} faults:", *self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - MOST_FAULTS_SHOWN:,} more")
        return "\n  ".join(lines)


class NotApplicableError(InputError):
    """The input is valid, but the chosen method cannot handle it."""

    def __init__(self, reason: str, method: str | None = None) -> None:
        super().__init__(f"{method} is not applicable: {reason}" if method else reason)
        self.reason, self.args = reason, (reason, method)  # `args` is what pickling keeps


class SolverError(RuntimeError):
    """A solver failed, or gave an answer that does not survive checking."""


class InputWarning(UserWarning):
    """A file was read on an assumption that the user should check."""

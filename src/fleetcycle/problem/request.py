"""What a user asks for: a fleet and the limits on its plan."""

from collections.abc import Iterable
from dataclasses import dataclass

from fleetcycle._text.wording import quoted
from fleetcycle.problem.additions import Addition, OwnConstraint
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limit import Limit
from fleetcycle.problem.limits import Capacity, Constraint, CycleStep, Peak
from fleetcycle.problem.validation import as_whole

DEFAULT_HORIZON = 24
MAX_HORIZON = 720


@dataclass(frozen=True)
class Request:
    fleet: Fleet
    limits: tuple[Limit, ...] = ()
    own: tuple[OwnConstraint, ...] = ()
    horizon: int | None = None  # the plan repeats after so many cycles
    keep_together: bool = False

    @property
    def capacities(self) -> tuple[Capacity, ...]:
        return tuple(limit for limit in self.limits if isinstance(limit, Capacity))

    @property
    def additions(self) -> tuple[Addition, ...]:
        """Those of `own` that have been read."""
        return tuple(each for each in self.own if isinstance(each, Addition))

    @property
    def edits(self) -> tuple[str, ...]:
        """The names of what a user has added to the formulation."""
        return tuple(each.name for each in self.additions if each.in_model)

    @property
    def has_own_cost(self) -> bool:
        return any(each.changes_objective for each in self.additions)

    @property
    def staggered(self) -> bool:
        """Whether the plan must say which vehicles are due in which cycle."""
        return any(isinstance(limit, Peak) for limit in self.limits)


def make_request(
    fleet: Fleet,
    constraints: Iterable[Constraint] = (),
    horizon: int | None = None,
    keep_together: bool = False,
) -> Request:
    """Check the arguments that `solve` and `build_model` share."""
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a Fleet, not {type(fleet).__name__}; see read_fleet")
    if not isinstance(constraints, Iterable):
        raise InputError("constraints must be a list, such as [Bays(3)]")
    limits: list[Limit] = []
    own: list[OwnConstraint] = []
    for constraint in constraints:
        if isinstance(constraint, Limit):
            limits.append(constraint)
        elif isinstance(constraint, Addition) or (
            callable(constraint) and not isinstance(constraint, type)
        ):
            own.append(constraint)
        else:
            raise InputError(
                f"constraints: {quoted(constraint)} is neither a limit, such as Bays(3), "
                "nor a function of the model"
            )
    if len({limit for limit in limits if isinstance(limit, CycleStep)}) > 1:
        raise InputError("CycleStep (--cycle-step) is given twice; give one step")
    if fleet.services and (peak := next((p for p in limits if isinstance(p, Peak)), None)):
        raise InputError(
            f"{peak._place()} takes one service for each group, since it staggers each row on its "
            "own. Give an average limit such as --bays, and a daily one to `schedule`."
        )
    if horizon is not None:
        horizon = as_whole(horizon, "horizon (--horizon)", MAX_HORIZON)
    elif Request(fleet, tuple(limits)).staggered:
        horizon = DEFAULT_HORIZON
    return Request(fleet, tuple(limits), tuple(own), horizon, bool(keep_together))

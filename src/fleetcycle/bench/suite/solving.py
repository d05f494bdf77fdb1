"""The speed of solves with extra capacity, users' additions and several services.

Each is timed as one call of `solve`, so reading the user's code counts. It must end in a proof.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from fleetcycle.bench.suite.targets import Target, timed
from fleetcycle.bench.tasks import Task
from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import SolverError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.instances import example_fleet, layered_fleet, mixed_fleet
from fleetcycle.problem.limits import Bays, CycleStep
from fleetcycle.results.usage import capacity_used
from fleetcycle.solvers.solve import solve

DEPOT = Path("examples/abc-depot.csv").resolve()  # of a checkout, where `make bench` runs
PRICE = 150  # of a bay for a day
KIT_PRICES, TIER_WIDTHS = (300, 150, 40), (0.4, 0.4, 100)  # the widths are in kits a day

# Gives a fleet and the keywords to solve it with. It may write into the folder.
Setting = Callable[[Path], tuple[Fleet, dict[str, Any]]]


def _prepare(setting: Setting, folder: Path) -> Callable[[], object]:
    fleet, keywords = setting(folder)
    solve(example_fleet())  # so that everything is loaded

    def prove() -> None:
        if (status := solve(fleet, "mip", cross_check=False, **keywords).status) != "optimal":
            raise SolverError(f"it ended as {status}")

    return prove


def _free_use(fleet: Fleet) -> float:
    plan = solve(fleet, "exact").plan
    assert plan is not None
    return capacity_used(plan, Bays(0))


def _bays(fleet: Callable[[], Fleet], price: float | None, _: Path) -> tuple[Fleet, dict[str, Any]]:
    made = fleet()
    return made, {"constraints": [Bays(0.8 * _free_use(made), extra_price=price)]}


def _hired(groups: int, _: Path) -> tuple[Fleet, dict[str, Any]]:
    import pyomo.environ as pyo

    fleet = mixed_fleet(groups)
    bays, work = 0.55 * _free_use(fleet), (fleet.vehicles * fleet.service_time).tolist()

    def hire_bays(model: Any) -> Any:
        model.hired = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.cost.expr += PRICE * model.hired
        used = sum(w * model.frequency[g] for g, w in zip(fleet.names, work, strict=True))
        return used <= bays + model.hired

    return fleet, {"constraints": [hire_bays]}


def _discounted(groups: int, _: Path) -> tuple[Fleet, dict[str, Any]]:
    """Each service takes a kit of parts, and a group's kits get cheaper with their volume."""
    import pyomo.environ as pyo

    fleet = mixed_fleet(groups)
    vehicles = dict(zip(fleet.names, fleet.vehicles.tolist(), strict=True))
    tiers = range(len(KIT_PRICES))

    def volume_discount(model: Any) -> Iterator[Any]:
        model.bought = pyo.Var(model.GROUPS, tiers, bounds=lambda m, g, i: (0, TIER_WIDTHS[i]))
        model.full = pyo.Var(model.GROUPS, tiers[:-1], domain=pyo.Binary)
        model.cost.expr += sum(KIT_PRICES[i] * model.bought[g, i] for g, i in model.bought)
        for g in model.GROUPS:
            yield sum(model.bought[g, i] for i in tiers) == vehicles[g] * model.frequency[g]
        for g, i in model.full:
            yield model.bought[g, i] >= TIER_WIDTHS[i] * model.full[g, i]
            yield model.bought[g, i + 1] <= TIER_WIDTHS[i + 1] * model.full[g, i]

    return fleet, {"constraints": [volume_discount]}


def _copy(folder: Path) -> tuple[Fleet, dict[str, Any]]:
    text = (files("fleetcycle.formulations") / "assignment.py").read_text("utf-8")
    (folder / "mine.py").write_text(f"{text}# A comment.\n", "utf-8")
    return mixed_fleet(1000), {"formulation": folder / "mine.py"}


def _plain(fleet: Callable[[], Fleet], _: Path) -> tuple[Fleet, dict[str, Any]]:
    return fleet(), {}


def _depot(_: Path) -> tuple[Fleet, dict[str, Any]]:
    return read_fleet(DEPOT, 600), {"constraints": [CycleStep(7)]}


def _target(name: str, setting: Setting, aim: str, peer: Setting | None = None) -> Target:
    task = Task(name, partial(_prepare, setting))
    return timed(name, task, aim, peer and Task(f"{name}, peer", partial(_prepare, peer)))


_THOUSAND, _TWENTY = partial(mixed_fleet, 1000), partial(layered_fleet, 20)
TARGETS = [
    _target("a copy of a script, 1,000 groups", _copy, "3 s", partial(_plain, _THOUSAND)),
    _target(
        "extra bays, 1,000 groups",
        partial(_bays, _THOUSAND, PRICE),
        "2 × the hard limit",
        partial(_bays, _THOUSAND, None),
    ),
    _target("whole hired bays, 20 groups", partial(_hired, 20), "3 s"),
    _target("whole hired bays, 100 groups", partial(_hired, 100), "20 s"),
    _target("a volume discount, 5 groups", partial(_discounted, 5), "3 s"),
    _target("a volume discount, 20 groups", partial(_discounted, 20), "30 s"),
    _target("three services, 20 groups", partial(_plain, _TWENTY), "2 s"),
    _target("three services, bays, 20 groups", partial(_bays, _TWENTY, None), "10 s"),
    _target("three services, 100 groups", partial(_plain, partial(layered_fleet, 100)), "30 s"),
    *([_target("three services, the example depot", _depot, "1 s")] if DEPOT.exists() else []),
]

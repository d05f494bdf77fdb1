"""What the workshop pays out under a plan."""

from fleetcycle._text.display import Table
from fleetcycle._text.wording import printable
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.units import in_a_year
from fleetcycle.report.wording import whole


def planned_spend(plan: Plan) -> tuple[float, float]:
    """On services and on set-ups, as under a limit on the budget: downtime is left out."""
    fleet = plan.fleet
    services = fleet.vehicles * fleet.increments(fleet.service_cost) / plan.intervals
    return float(services.sum()), plan.setup_cost


def budget_table(plan: Plan, today: Plan | None) -> Table:
    year, unit = in_a_year(plan.fleet.time_unit), printable(plan.fleet.time_unit)
    columns = {f"per {unit}": (plan, 1.0)}
    if year:
        columns = {"a month": (plan, year / 12), "a year": (plan, year)}
    if today:
        columns[f"today, {[*columns][-1]}"] = (today, year or 1.0)
    cells = []
    for each, scale in columns.values():
        parts = planned_spend(each)
        cells.append([whole(scale * part) for part in (*parts, sum(parts))])
    kinds = ["Services", "Setting up the rounds", "Together"]
    return Table(["planned spend", *columns], list(zip(kinds, *cells, strict=True)))

"""A fleet: groups of alike vehicles that share one workshop."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetcycle._text.display import Part, Shown, Table, as_frame
from fleetcycle._text.wording import brief, counted, quoted, shortened
from fleetcycle.problem.arguments import Index, aligned, as_floats, as_texts, index_of, length
from fleetcycle.problem.arrays import Floats, Ints, frozen
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.ranking import SHARED, first_rows, rank, rank_faults, share
from fleetcycle.problem.units import find_distance_unit, find_time_unit
from fleetcycle.problem.validation import (
    COLUMNS,
    GROWTH_RANGE,
    LONGEST,
    METERS,
    Fault,
    as_number,
    check_size,
    find_faults,
    label,
)

# Saved plans of format 1, and the benchmark's fingerprints, hold exactly these columns.
BASIC_COLUMNS = tuple(COLUMNS)[: tuple(COLUMNS).index("labour") + 1]

# These say something about a fleet, and have no part in any plan or fingerprint.
REMARKS = ("current_interval", "fit_warnings")

GROUPS_SHOWN = 30  # when a fleet is printed


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Fleet(Shown):
    """A validated, immutable fleet. Every time and rate is in `time_unit`.

    A column is one number for each group, or one number for all. Bad values raise `InputError`.
    A time may be a timedelta. pandas Series are paired by their index, with `names` and with each
    other.

    A group with several `services` has a row for each. Costs, times and uses are those of the whole
    visit. What belongs to the vehicles may be None in all of a group's rows but one.

    Args:
        setup_cost: cost of opening the workshop once (S).
        vehicles: vehicles in the group (n).
        operating_cost: cost per unit of running time just after a service (a).
        cost_growth: rise of that cost per unit of running time (b).
        service_cost: cost of one service of one vehicle (s).
        service_time: length of one service (X).
        utilization: share of the remaining time on the road (Y).
        names: of the groups, by default "1", "2", ... They repeat only with `services`.
        downtime_cost: cost per unit of time off the road.
        min_interval: least time between services; 0 is no limit.
        max_interval: most time between services; infinity is no limit.
        labour: staff time for one service. `labor` is the same.
        resources: further columns of use per service, by name, for `Resource` limits.
        time_unit: labels the output and sets the dates of a schedule.
        wear_exponent: p, from above 0 to 10: the cost is a + b·uᵖ after a running time u.
        max_distance: most distance between services; infinity is no limit.
        distance_per_day: distance in a calendar day, whatever `time_unit` is; 0 is not known.
        distance_unit: "km" or "mile", so that a vehicle list in the other is converted.
        max_engine_hours: most engine hours between services; infinity is no limit.
        engine_hours_per_day: engine hours in a calendar day; 0 is not known.
        cost_growth_low: with `cost_growth_high`, the range in which a fit puts `cost_growth`.
            It changes no plan. From 0 to infinity is not known.
        services: each row's service. A dearer one includes the cheaper ones of its group. Where no
            name repeats it is ignored, and None.
        current_interval: today's time between services, to compare a plan with; 0 is not known.
        fit_warnings: doubts about a row's figures, as text, which every plan for it repeats.
    """

    setup_cost: float
    vehicles: Floats
    operating_cost: Floats
    cost_growth: Floats
    service_cost: Floats
    service_time: Floats
    utilization: Floats
    names: tuple[str, ...]
    downtime_cost: Floats
    min_interval: Floats
    max_interval: Floats
    labour: Floats | None
    resources: Mapping[str, Floats]
    time_unit: str
    wear_exponent: Floats
    max_distance: Floats
    distance_per_day: Floats
    distance_unit: str | None
    max_engine_hours: Floats
    engine_hours_per_day: Floats
    cost_growth_low: Floats | None
    cost_growth_high: Floats | None
    services: tuple[str, ...] | None
    current_interval: Floats
    fit_warnings: tuple[str, ...] | None

    def __init__(
        self,
        *,
        setup_cost: float,
        vehicles: ArrayLike,
        operating_cost: ArrayLike,
        cost_growth: ArrayLike,
        service_cost: ArrayLike,
        service_time: ArrayLike,
        utilization: ArrayLike,
        names: Iterable[str] | None = None,
        downtime_cost: ArrayLike | None = None,
        min_interval: ArrayLike | None = None,
        max_interval: ArrayLike | None = None,
        labour: ArrayLike | None = None,
        labor: ArrayLike | None = None,
        resources: Mapping[str, ArrayLike] | None = None,
        time_unit: str = "day",
        wear_exponent: ArrayLike | None = None,
        max_distance: ArrayLike | None = None,
        distance_per_day: ArrayLike | None = None,
        distance_unit: str | None = None,
        max_engine_hours: ArrayLike | None = None,
        engine_hours_per_day: ArrayLike | None = None,
        cost_growth_low: ArrayLike | None = None,
        cost_growth_high: ArrayLike | None = None,
        services: Iterable[str | None] | None = None,
        current_interval: ArrayLike | None = None,
        fit_warnings: Iterable[str | None] | None = None,
    ) -> None:
        if labour is not None and labor is not None:
            raise InputError("give labour or labor, not both")
        labour = labor if labour is None else labour
        given = {
            "vehicles": vehicles,
            "operating_cost": operating_cost,
            "cost_growth": cost_growth,
            "service_cost": service_cost,
            "service_time": service_time,
            "utilization": utilization,
            "downtime_cost": downtime_cost,
            "min_interval": min_interval,
            "max_interval": max_interval,
            "labour": labour,
            "wear_exponent": wear_exponent,
            "max_distance": max_distance,
            "distance_per_day": distance_per_day,
            "max_engine_hours": max_engine_hours,
            "engine_hours_per_day": engine_hours_per_day,
            "cost_growth_low": cost_growth_low,
            "cost_growth_high": cost_growth_high,
            "current_interval": current_interval,
        }
        texts = {
            name: list(cells) if isinstance(cells, Iterator) else cells
            for name, cells in (("services", services), ("fit_warnings", fit_warnings))
        }
        if taken := set(resources or ()) & set(BASIC_COLUMNS):
            raise InputError(f"resources: {quoted(min(taken))} is a column of every fleet already")
        keys = {n: f"resource {n}" if n in given | texts else n for n in resources or ()}
        uses = {keys[name]: use for name, use in (resources or {}).items()}
        unit = time_unit.strip() if isinstance(time_unit, str) else ""
        labels = _names(names, given | uses | texts)
        # The names are a column too, and the first that a Series is held against.
        named = {} if names is None else {"names": labels if index_of(names) is None else names}
        ordered, indexes = aligned(named | given | uses | texts, () if names is None else labels)
        ordered.pop("names", None)
        kinds, doubts = (as_texts(name, ordered.pop(name), len(labels)) for name in texts)
        if kinds and len(set(labels)) == len(labels):
            kinds = None
        columns, faults = _validated(labels, kinds, ordered, unit)
        try:
            setup_cost = as_number(setup_cost, "setup_cost (--setup-cost)")
        except InputError as error:
            faults = [*error.faults, *faults]
        if not unit:
            faults.append(f"time_unit (--time-unit) must be a word, not {quoted(time_unit)}")
        distance = find_distance_unit(str(distance_unit))
        if distance is None and distance_unit is not None:
            faults.append(f"distance_unit must be km or mile, not {quoted(distance_unit)}")
        if faults:
            raise InputError(faults)
        absent = ["labour"] if labour is None else []
        if cost_growth_low is None and cost_growth_high is None:
            absent += GROWTH_RANGE
        vars(self).update(
            {name: None if name in absent else columns[name] for name in given},
            setup_cost=setup_cost,
            names=labels,
            resources=MappingProxyType({name: columns[key] for name, key in keys.items()}),
            time_unit=unit,
            distance_unit=distance,
            services=kinds,
            fit_warnings=doubts,
            _indexes=indexes,
        )

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        services = f", {len(self)} services" if self.services else ""
        return f"Fleet({len(set(self.names))} groups{services}, setup_cost={self.setup_cost:g})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fleet) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash((self.setup_cost, self.names))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Fleet, **self._arguments()), (), self._carried()

    def _arguments(self) -> dict[str, Any]:
        return fleet_arguments(self) | remarks(self)

    def _carried(self) -> dict[str, Any]:
        """What a copy keeps beside the arguments."""
        return {"_hours_warning": vars(self).get("_hours_warning")}

    @cached_property
    def _smaller(self) -> Ints:
        if self.services is None:
            return np.broadcast_to(np.int64(-1), len(self))
        uses = {f"resource {name}": use for name, use in self.resources.items()}
        own = {name: v for name in COLUMNS if (v := getattr(self, name)) is not None}
        return rank(first_rows(self.names), own | uses)

    def increments(self, values: ArrayLike) -> Floats:
        """What each service adds to the next smaller one, for a figure of the whole visit.

        A group uses Σ vehicles·increment/interval over its rows, per unit of time. With one service
        for each group, these are the values themselves.
        """
        if length(values) not in (None, len(self)):
            raise InputError(f"increments needs one value for each of the {len(self)} rows")
        unread: list[Fault] = []
        if index_of(values):
            values = aligned({"values": values}, self.names, known_indexes(self))[0]["values"]
        visits = as_floats("values", values, len(self), self.time_unit, unread)
        if unread:
            raise InputError([f"increments, row {f.position + 1}: {f.message}" for f in unread])
        if self.services is None:
            return visits
        return frozen(visits - np.append(visits, 0.0)[self._smaller])

    def replace(self, **changes: Any) -> "Fleet":
        """A copy with some arguments changed, validated anew."""
        if "labor" in changes:
            changes.setdefault("labour", None)
        if "names" in changes:
            changed = dataclasses.replace(self, **changes)
        else:
            indexes = known_indexes(self)
            if isinstance(resources := changes.get("resources"), Mapping):
                changes["resources"], indexes = aligned(resources, self.names, indexes)
            changes, indexes = aligned(changes, self.names, indexes)
            changed = dataclasses.replace(self, **changes)
            vars(changed)["_indexes"] = indexes
        if "service_time" not in changes:
            vars(changed).update(self._carried())
        return changed

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns in use, headed as in a fleet file."""
        doubts = {"fit_warnings": self.fit_warnings} if self.fit_warnings else {}
        return as_frame({**self._labels(), **self._columns(), **doubts})

    def _labels(self) -> dict[str, tuple[str, ...]]:
        return {"group": self.names} | ({"service": self.services} if self.services else {})

    def _columns(self) -> dict[str, Floats]:
        in_use = {
            name: values
            for name, column in COLUMNS.items()
            if (values := getattr(self, name)) is not None
            and (column.required or name == "labour" or np.any(values != column.default))
        }
        return in_use | dict(self.resources)

    def _parts(self) -> list[Part]:
        labels, columns = self._labels(), self._columns()
        rows = [
            [shortened(texts[i], 60) for texts in labels.values()]
            + [f"{values[i]:.6g}" for values in columns.values()]
            for i in range(min(len(self), GROUPS_SHOWN))
        ]
        groups = self.vehicles[self._smaller < 0]
        title = (
            f"{counted(groups.sum(), 'vehicle')} in {counted(len(groups), 'group')}, with a "
            f"set-up cost of {brief(self.setup_cost)}. The unit of time is the {self.time_unit}."
        )
        table = Table([*labels, *columns], rows, range(len(labels)), left_out=len(self) - len(rows))
        return [[title], table]


def known_indexes(fleet: Fleet) -> tuple[Index, ...]:
    """Those of the Series that the fleet was made from, with which later Series are paired."""
    indexes: tuple[Index, ...] = vars(fleet)["_indexes"]
    if fleet.services:  # a Series may also go by "Buses/B"
        own = Index(tuple(map(label, fleet.names, fleet.services)), numbered=False)
        return indexes if own in indexes else (own, *indexes)
    return indexes


class Ceiling(NamedTuple):
    """A limit on the time between services, on the clock or on a meter."""

    name: str  # of its column
    limit: Floats  # infinite for the groups that have none
    pace: Floats  # how far the clock or meter runs in one unit of the fleet's time

    @property
    def intervals(self) -> Floats:
        with np.errstate(divide="ignore"):
            return self.limit / self.pace


def ceilings(fleet: Fleet) -> list[Ceiling]:
    """Those of `max_interval`, `max_distance` and `max_engine_hours` that some group has."""
    found, unit = [], find_time_unit(fleet.time_unit)
    for name in LONGEST:
        if np.isfinite(limit := getattr(fleet, name)).any():
            pace = np.ones(len(fleet))
            if name in METERS:
                assert unit is not None
                pace = getattr(fleet, METERS[name]) * float(unit.days)
            found.append(Ceiling(name, limit, pace))
    return found


class Longest(NamedTuple):
    intervals: Floats  # in the fleet's unit; infinite for a group with no limit
    places: Ints  # in LONGEST

    def set_by(self, group: int) -> str:
        """The column whose limit comes first for this group."""
        return LONGEST[int(self.places[group])]


def longest_intervals(fleet: Fleet) -> Longest:
    """Each group's longest interval, by the clock or by a meter, whichever comes first."""
    intervals, places = fleet.max_interval, np.zeros(len(fleet), dtype=np.int64)
    for ceiling in ceilings(fleet):
        places[ceiling.intervals < intervals] = LONGEST.index(ceiling.name)
        intervals = np.minimum(intervals, ceiling.intervals)
    return Longest(intervals, places)


def interval_limits(fleet: Fleet) -> list[str]:
    """The columns with which this fleet limits its intervals."""
    shortest = ["min_interval"] if fleet.min_interval.any() else []
    return shortest + [ceiling.name for ceiling in ceilings(fleet)]


def has_interval_limits(fleet: Fleet) -> bool:
    return bool(interval_limits(fleet))


def fleet_arguments(fleet: Fleet) -> dict[str, Any]:
    """The arguments that make this fleet, as plain lists and numbers.

    Beyond the `BASIC_COLUMNS`, a column that holds only its default is left out. So are `remarks`.
    """
    columns = {name: getattr(fleet, name) for name in BASIC_COLUMNS}
    for name, column in COLUMNS.items():
        values = getattr(fleet, name)
        if values is not None and name not in REMARKS and np.any(values != column.default):
            columns[name] = values
    by_distance = fleet.distance_unit and "max_distance" in columns
    return {
        "setup_cost": fleet.setup_cost,
        "time_unit": fleet.time_unit,
        **({"distance_unit": fleet.distance_unit} if by_distance else {}),
        "names": list(fleet.names),
        **({"services": list(fleet.services)} if fleet.services else {}),
        **{name: None if values is None else values.tolist() for name, values in columns.items()},
        "resources": {name: use.tolist() for name, use in fleet.resources.items()},
    }


def remarks(fleet: Fleet) -> dict[str, list[Any]]:
    """The arguments for those of the `REMARKS` that the fleet has."""
    found: dict[str, list[Any]] = {}
    if fleet.current_interval.any():
        found["current_interval"] = [each or None for each in fleet.current_interval.tolist()]
    if fleet.fit_warnings:
        found["fit_warnings"] = list(fleet.fit_warnings)
    return found


def _names(names: Iterable[str] | None, given: Mapping[str, Any]) -> tuple[str, ...]:
    if names is not None and (isinstance(names, str) or not isinstance(names, Iterable)):
        raise InputError("names must be a list with one name for each group")
    labels = None if names is None else tuple("" if n is None else str(n) for n in names)
    lengths = {name: n for name, values in given.items() if (n := length(values)) is not None}
    if labels is not None:
        lengths["names"] = len(labels)
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {count}" for name, count in lengths.items())
        raise InputError(f"every column needs one value for each group, but {counts}")
    groups = max(lengths.values(), default=1)
    check_size(groups)
    return labels or tuple(map(str, range(1, groups + 1)))


def _validated(
    names: tuple[str, ...], services: tuple[str, ...] | None, given: Mapping[str, Any], unit: str
) -> tuple[dict[str, Floats], list[str]]:
    known: list[Fault] = []
    gaps = ("current_interval", *(SHARED if services else ()))
    columns = {
        name: as_floats(name, values, len(names), unit, known, name in gaps and values is not None)
        for name, values in given.items()
    }
    if services:
        first = first_rows(names)
        for name in SHARED:
            columns[name], differing = share(first, services, name, columns[name])
            known += differing
        known += rank_faults(names, services, columns)
    for name in gaps:
        blank = np.nan if COLUMNS[name].required else COLUMNS[name].default
        columns[name] = frozen(np.where(np.isnan(columns[name]), blank, columns[name]))
    faults = find_faults(names, columns, known, unit, services)
    return columns, [fault.describe(fault.position + 1, names[fault.position]) for fault in faults]

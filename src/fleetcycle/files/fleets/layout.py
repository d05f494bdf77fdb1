"""A fleet as a table: its fields, the other headers that people give them, and their units."""

from dataclasses import replace

from fleetcycle.problem.validation import COLUMNS, GROWTH_RANGE, MAX_GROUPS
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.headers import read_header
from fleetcycle.tables.units import Family

_RATE: tuple[Family, ...] = ("money", "time")
_NO_LIMIT = ("none", "no limit", "unlimited", "∞")
_ENDLESS = (*_NO_LIMIT, "inf", "infinity")

_SERVICE = "service|servicing|maintenance|inspection|pm|overhaul"
_COST = "cost|price|charge|expense"
_MOST = "max|maximum|longest|legal|statutory|mandatory|permitted|allowed|limit"
_LEAST = "min|minimum|shortest"
_GAP = "interval|gap|period|frequency|between"
_SPARE = f"?{_MOST} ?{_SERVICE}|safety ?{_SERVICE} ?{_GAP} ?time"
_INSPECTION = "inspection|inspect|inspected|pmi ?safety"
_GROWTH = "growth|increase|rise|slope|escalation|increment"


def _upper_limit(measure: str) -> tuple[str, ...]:
    """Headers such as "Legal interval", "Max km between services" and "Inspect every (weeks)"."""
    return (
        f"{_MOST} {_GAP} {measure} {_SPARE}",
        f"{_MOST} before|until|without {_SERVICE} {measure}",
        f"{_INSPECTION} interval|every {measure}",
        # Without its unit, a frequency may be so many a year.
        f"{_INSPECTION} {_GAP} {measure.lstrip('?')}",
        f"{_SERVICE}|serviced at least every {measure}",
    )


_FIELDS = (
    Field(
        "group",
        "text",
        names=("groups", "group name", "vehicle group"),
        guesses=("name", "group id", "vehicle type", "vehicle class|category", "i"),
    ),
    Field(
        "vehicles",
        symbol="n",
        names=("number of vehicles", "no of vehicles", "num vehicles", "vehicle count"),
        guesses=(
            "number|no|nr|num|count|qty|quantity|total vehicles|units|buses|trucks|vans|cars",
            "fleet|group size|count",
            "number|no in fleet|group",
            "qty|quantity|count",
            "how many",
        ),
    ),
    Field(
        "operating_cost",
        symbol="a",
        units=_RATE,
        names=("operating costs", "running cost", "running costs"),
        guesses=(f"operating|running|operation|op {_COST} ?base|basic|initial", "cost <time>"),
    ),
    Field(
        "cost_growth",
        symbol="b",
        units=_RATE,
        guesses=(f"cost {_GROWTH} ?rate ?operating|running", f"{_GROWTH}|wear ?rate"),
    ),
    Field(
        "service_cost",
        symbol="s",
        units=("money",),
        names=("service costs", "maintenance cost"),
        guesses=(f"{_SERVICE}|visit {_COST} ?one",),
    ),
    Field(
        "service_time",
        "duration",
        symbol="X",
        names=("service duration", "maintenance time"),
        guesses=(
            f"{_SERVICE}|visit time|duration|length|downtime ?one",
            "workshop|shop|garage time|duration|stay|<time> ?spent ?at",
            "off road time|<time>",
            "out service time|<time>",
            "downtime|vor|duration time|<time>",
        ),
    ),
    Field(
        "utilization",
        symbol="Y",
        units=("percent",),
        names=("utilisation", "utilization factor", "utilisation factor"),
        guesses=(
            "utilisation|utilization|util ?rate|ratio|share ?vehicle|fleet",
            "share|fraction|<percent> on road ?time",
        ),
    ),
    Field(
        "downtime_cost",
        units=_RATE,
        names=("downtime costs",),
        guesses=(f"downtime|vor {_COST}|<money>", f"off road {_COST} ?time"),
        clue="downtime|idle|standing|hire cost|<money>",
        meaning="the cost of time off the road",
    ),
    Field(
        "min_interval",
        "duration",
        names=("minimum interval", "interval min"),
        guesses=(f"{_LEAST} {_GAP} ?{_SERVICE} ?time",),
        blanks=_NO_LIMIT,
        clue=f"{_LEAST} {_GAP}|<time>",
        meaning="the shortest time between services",
    ),
    Field(
        "max_interval",
        "duration",
        names=("maximum interval", "interval max"),
        guesses=(*_upper_limit("?<time>"), "legal|statutory limit|max|maximum <time>"),
        blanks=_ENDLESS,
        clue=f"interval|every|between|frequency|legal|statutory|limit|longest !{_LEAST}|current",
        meaning="the longest time between services",
    ),
    Field(
        "labour",
        "duration",
        names=("labor", "labour time", "labor time"),
        clue="labour|labor|mechanic|technician|fitter|staff|man time|<time> !cost|rate",
        meaning="the staff time for one service",
    ),
    Field("wear_exponent", guesses=("wear power|exponent",), clue="exponent"),
    Field(
        "max_distance",
        units=("distance",),
        guesses=(*_upper_limit("<distance>"), f"{_MOST} <distance> ?{_SERVICE}"),
        blanks=_ENDLESS,
        clue=f"{_MOST}|{_GAP}|every <distance> !{_LEAST}|range|speed",
        meaning="the longest distance between services",
    ),
    Field(
        "distance_per_day",
        units=("distance", "time"),
        guesses=("<distance> <time> ?driven|run|travelled",),
        guessed_beside="max_distance",
    ),
    Field(
        "max_engine_hours",
        units=("meter", "time"),
        guesses=(*_upper_limit("<meter>"), f"{_MOST} <meter> ?{_SERVICE}"),
        blanks=_ENDLESS,
        clue=f"{_MOST}|{_GAP}|every <meter> !{_LEAST}",
        meaning="the most engine hours between services",
    ),
    Field(
        "engine_hours_per_day",
        units=("meter", "time"),
        guesses=("engine|running|operating|machine|motor hour|hr|h <time>",),
        guessed_beside="max_engine_hours",
    ),
    *(Field(name, units=_RATE) for name in GROWTH_RANGE),
    Field(
        "current_interval",
        "duration",
        names=("current service interval", "interval today", "today's interval"),
        blanks=("none", "n/a", "unknown", "not known", "?"),
        clue=f"current|today|present|existing {_GAP} !<distance>",
        meaning="today's time between services",
    ),
    Field("fit_warnings", "text"),
    Field("service", "text", guesses=("service type|kind|level|name",), guessed_beside="group"),
    Field("setup_cost", symbol="S", units=("money",), names=("setup costs",)),
    Field("time_unit", "text", names=("time units", "unit of time")),
)

REQUIRED = tuple(name for name, column in COLUMNS.items() if column.required)
FLEET = Layout(
    "a fleet",
    tuple(replace(field, required=field.name in REQUIRED) for field in _FIELDS),
    max_rows=MAX_GROUPS,
    row_name="groups",
    headings=True,
    strict=True,  # a limit that was passed over would not be kept
)


# What `fit --fleet` takes: a fleet that may lack any column but `group`, and any number.
PARTIAL_FLEET = replace(
    FLEET,
    fields=tuple(replace(field, required=field.name == "group") for field in _FIELDS),
    headings=False,
    flag_prefix="--fleet-",
)


def own_field(header: str) -> str | None:
    """The field that has `header` as one of its own names, or as its symbol."""
    claims = read_header(FLEET, 0, header).claims
    return next((name for name, claim in claims.items() if claim.rank == 0), None)

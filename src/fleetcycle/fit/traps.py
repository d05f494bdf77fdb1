"""The ways in which records mislead the estimate of growth: a test and a warning for each."""

from bisect import bisect_left

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.fit.checks import Checks
from fleetcycle.fit.estimator import Estimate, estimate
from fleetcycle.fit.groups import Group
from fleetcycle.fit.services import LONG_SPELL
from fleetcycle.problem.validation import MAX_WEAR_EXPONENT

FEW_REPAIRS = 150
SPIKE_DAYS, AFTER_SPIKE_DAYS = 14, 28
SPIKE_EVIDENCE = 10.0  # twice the log-likelihood ratio; chance passes it in about 1 group of 200
DEAR_SHARE, DEAR_TIMES = 0.2, 20  # of all the group's repairs, and of their median
SHORT_SPELL = 0.1  # times the mean

TRAPS = Checks()
trap = TRAPS.check


@trap(
    f"under {FEW_REPAIRS} repairs in {{}}: the growth is rough, and a plan built on it can lose "
    "several percent. Export a longer period, or join alike groups"
)
def few_repairs(group: Group) -> str | None:
    if group.estimate is None or group.watched.repairs >= FEW_REPAIRS:
        return None
    return str(group.watched.repairs)


@trap(
    "repairs dated on a service day change the growth of {}. If services turn such repairs up, "
    "--service-day drop is right; if breakdowns bring services forward, --service-day count is",
    grave=True,
)
def service_day(group: Group) -> str | None:
    counting = group.method.count_service_day
    if not group.history.on_service_day.any():
        return None
    other = group.refit(count_service_day=not counting)
    dropped, counts = (other, group.estimate) if counting else (group.estimate, other)
    return _difference(counts, dropped, errors=0.7, words="counted than dropped")


@trap(
    "--pooled changes the growth of {}. Pooling misleads where troublesome vehicles are serviced "
    "more or less often than others, so leave it off if most vehicles have several spells",
    grave=True,
)
def pooling(group: Group) -> str | None:
    if not group.method.pooled or group.estimate is None:
        return None
    apart = group.refit(pooled=False)
    return _difference(group.estimate, apart, errors=1.0, words="pooled than not")


@trap(
    "most vehicles have only a spell or two in {}, which leaves little to compare each with. "
    "--pooled suits such records"
)
def few_spells(group: Group) -> str | None:
    if group.method.pooled or group.estimate is None:
        return None
    spells = np.unique(group.watched.vehicle, return_counts=True)[1]
    return "" if len(spells) > 1 and np.mean(spells <= 2) > 0.5 else None


def _difference(
    one: Estimate | None, other: Estimate | None, errors: float, words: str
) -> str | None:
    """Two slopes differ if a tenth of the larger lies between them, and so many standard errors."""
    first, second = (each.slope if each else 0.0 for each in (one, other))
    error = min((each.error for each in (one, other) if each), default=0.0)
    if abs(first - second) <= max(0.1 * max(first, second), errors * error):
        return None
    if second == 0:
        return f"none unless {words.split()[0]}"
    return f"{abs(first / second - 1):.0%} {'higher' if first > second else 'lower'} {words}"


@trap(
    "repairs spike just after a service in {}, which hides growth. If these are defects that the "
    "service found or caused, leave those days out with --skip-days",
    grave=True,
)
def spike(group: Group) -> str | None:
    """Wear only raises the rate of repairs, so the first days should not beat the next ones."""
    watched = group.watched
    if group.estimate is None:
        return None
    skip = group.method.skip_days
    ends = skip + 0.5 + np.arange(1, SPIKE_DAYS + AFTER_SPIKE_DAYS + 1)
    stops = np.sort(watched.stop)
    over = np.searchsorted(stops, ends)
    days = np.append(0, np.cumsum(stops))[over] + (len(stops) - over) * ends
    days -= len(stops) * watched.start
    ages = watched.age[(watched.cost > 0) & (watched.age < ends[-1])]
    repairs = np.cumsum(np.bincount(ages - skip - 1, minlength=len(ends)))

    early, expected = repairs[:SPIKE_DAYS], repairs[-1] * days[:SPIKE_DAYS] / days[-1]
    late, rest = repairs[-1] - early, repairs[-1] - expected
    with np.errstate(divide="ignore", invalid="ignore"):
        evidence = np.nansum([early * np.log(early / expected), late * np.log(late / rest)], axis=0)
    evidence = np.where(early * rest > 1.2 * late * expected, 2 * evidence, 0.0)
    if evidence.max() < SPIKE_EVIDENCE:
        return None
    return f"try --skip-days {skip + 1 + int(evidence.argmax())}"


@trap(
    "one repair outweighs the others in {}, and sways the growth. If no service could have "
    "prevented it, as with an accident, give it a kind of its own and --ignore-kind that",
    grave=True,
)
def dear_repair(group: Group) -> str | None:
    history, watched = group.history, group.watched
    if group.estimate is None:
        return None
    cost, dearest = watched.cost, int(watched.cost.argmax())
    if cost[dearest] < DEAR_SHARE * cost.sum():
        return None
    if cost[dearest] < DEAR_TIMES * np.median(cost[cost > 0]):
        return None
    vehicle = history.vehicles[watched.vehicle[watched.spell[dearest]]]
    return f"{cost[dearest]:,.0f} for {quoted(vehicle)}"


@trap(
    "no growth in {}: the records do not speak for servicing. Such a group is serviced at its limit"
)
def no_growth(group: Group) -> str | None:
    found, told = group.estimate, group.assumed_limit(group.smallest) is not None
    return "" if found and found.slope == 0 and not told else None


@trap(
    "wear may be steeper than the fit assumes in {}, since it finds no repair cost just after a "
    "service. The best interval may then be too long, and its range too narrow. Give the "
    "wear_exponent in --fleet, and fit again"
)
def steeper_wear(group: Group) -> str | None:
    if group.estimate is None or group.estimate.base > 0:
        return None
    if (exponent := sufficient_exponent(group)) is None:
        return f"even a wear_exponent of {MAX_WEAR_EXPONENT} is too low"
    return f"try a wear_exponent of {exponent:g}"


def sufficient_exponent(group: Group) -> float | None:
    """For a fit that ends at w = 1, the least exponent in tenths at which it would not."""
    if (found := group.estimate) is None or found.base > 0:
        return None
    tenths = range(int(10 * found.exponent + 1e-9) + 1, 10 * MAX_WEAR_EXPONENT + 1)

    def suffices(tenth: int) -> bool:
        other = estimate(group.watched, tenth / 10, group.method.pooled)
        return other is not None and other.base > 0

    place = bisect_left(tenths, True, key=suffices)
    return tenths[place] / 10 if place < len(tenths) else None


@trap(
    f"some spells last over {LONG_SPELL} times the usual in {{}}. A missing service or a lay-up "
    "hides growth: add the service, or a row of the kind end where the vehicle stopped"
)
def long_spells(group: Group) -> str | None:
    history = group.history
    if not len(history.intervals):
        return None
    longest = int(history.spell_days.argmax())
    if history.spell_days[longest] <= LONG_SPELL * np.median(history.intervals):
        return None
    vehicle = history.vehicles[history.spell_vehicle[longest]]
    return f"{history.spell_days[longest]:,} days for {quoted(vehicle)}"


@trap(
    "many services follow another within days in {}. If they are lines of one job, give them one "
    "date, or the service_cost comes out too low",
    grave=True,
)
def split_services(group: Group) -> str | None:
    history = group.history
    if not len(intervals := history.intervals):
        return None
    close = int(np.count_nonzero(intervals <= min(3, SHORT_SPELL * intervals.mean())))
    return f"{close:,} of {len(intervals):,}" if close > max(0.1 * len(intervals), 1) else None

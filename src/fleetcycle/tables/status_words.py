"""What the words of a status mean: for a work order, and for a vehicle."""

import re
from datetime import date
from enum import StrEnum
from functools import lru_cache

from fleetcycle.tables.dates import MONTH_NUMBERS, find_dates
from fleetcycle.tables.units import words


class Meaning(StrEnum):
    COMPLETED = "completed"
    OPEN = "open"
    CANCELLED = "cancelled"
    DOUBTFUL = "perhaps not done"
    NEUTRAL = "says nothing of the work"
    IN_THE_FLEET = "in the fleet"
    GONE = "gone for good"
    BOOKED = "booked"
    UNKNOWN = "unknown"


_LONGEST = 200  # characters of a cell that are read

# The short codes are Maximo's (wappr, comp, can) and SAP's, which come several at a time.
_CANCELLED = (
    r"^can[cx]?$|cancel\w*|void\w*|reject\w*|declined|denied|deleted|duplicated?|abandoned|aborted"
    r"|withdrawn|reversed|skipped|missed|no show|ncmp|not (?:required|needed)|(?:won t|will not) do"
    r"|no work|storniert|annul\w+|anulad[oa]|geannuleerd"
)
_FLAGGED = r"dlfl|dlt"  # for deletion. SAP also flags completed orders, to archive them.
_COMPLETED_ABROAD = r"erledigt|abgeschlossen|terminée?|clôturée?|cerrad[oa]|afgerond|gereed"
_UNFINISHED = (
    r"(?:not|never|un|non|partly|partially|part|to be|will be|nicht)(?: yet)? "
    r"(?:complete|done|finish|close|carried|perform|resolve|erledigt|start)\w*|incomplete|unfinished"
    rf"|(?:nicht|non|pas(?: encore)?|no|niet) (?:{_COMPLETED_ABROAD})"
    r"|^(?:pending|awaiting|waiting)(?! (?:\w+ )?(?:invoic|pay|clos))(?: \w+)*"
)
_COMPLETED = (
    r"completed?|closed?|done|finished|resolved|performed|carried out|posted|signed off"
    r"|(?<!lease )(?<!hire )ended"
    r"|comp|histedit|teco|clsd|cnf|tabg|abgs|(?:pending|awaiting|waiting) (?:\w+ )?clos\w*"
    rf"|{_COMPLETED_ABROAD}"
)
_BILLED = r"invoiced|billed|(?:pending|awaiting|waiting) (?:\w+ )?(?:invoic|pay)\w*"
_PAID = r"(?:un)?paid"
_DUE = r"(?:over|past )?due"
_NOT_YET = (
    r"(?:re)?open(?:ed)?|new|draft|requested|planned|(?:re)?scheduled|booked|started"
    r"|(?:work )?(?:in ?)?(?:progress|process)|(?:on ?)?hold|deferred|postponed|to ?do|estimated?"
    r"|quoted?|paused|wip|offen|en cours|abiert[oa]|wappr|wsch|wmatl|wpcond|inprg|crtd|pcnf"
    rf"|{_DUE}"
)
# Beside completed orders these are open ones. Elsewhere they may speak of an invoice or a vehicle.
_UNDER_WAY = (
    r"created|submitted|approved|released|assigned|active|pending|awaiting|waiting|appr|rel"
)
_OF_EITHER = r"can|deleted|withdrawn|abandoned|dlfl"  # an order, or a vehicle

_WRITTEN_OFF = r"written off|write ?off"  # a vehicle, or an invoice
_GONE = (
    rf"sold|disposed(?: of)?|scrapped|retired|decommissioned|{_WRITTEN_OFF}|total loss"
    r"|totall?ed|stolen|auctioned|salvaged|traded(?: in)?|de ?fleeted|off ?hired?|deleted|dlfl"
    r"|(?:lease|hire) (?:ended|returned)|returned to (?:lessor|leasing(?: company)?|supplier)"
    r"|verkauft|verschrottet|ausgemustert|vendue?|vendid[oa]|verkocht"
)
_NOT_YET_GONE = r"not (?:yet )?(?:sold|disposed)|to be|^(?:for|pending|awaiting)"
_IN_THE_FLEET = (
    r"active|available|assigned|operating|operational|running|live|current|ok|new|spare|reserve"
    r"|pool|service|use|fleet|road|vor|sorn|(?:work)?shop|repairs?|maintenance|down|broken|stored"
    r"|storage|on order|not ready|avlb|inst|aktiv"
)
_IDLE = r"inactive|archived"
_BEFORE_A_DATE = r"on|in|for|since|as of|am|im|seit|le|en|el|op"
_DATE_WORDS = re.compile(
    rf"(?:^| )(?:(?:{_BEFORE_A_DATE}) )?(?:(?:\d+(?: st| nd| rd| th)?|{'|'.join(MONTH_NUMBERS)})"
    r"(?: |$))++"
)

_OF_AN_ORDER = (
    (Meaning.CANCELLED, _CANCELLED),
    (Meaning.OPEN, _UNFINISHED),
    (Meaning.COMPLETED, f"{_COMPLETED}|{_BILLED}"),
    (Meaning.NEUTRAL, _PAID),
    (Meaning.CANCELLED, _FLAGGED),
    (Meaning.OPEN, f"{_NOT_YET}|{_UNDER_WAY}"),
    (Meaning.NEUTRAL, "archived"),
)


def order_meaning(status: str) -> Meaning:
    """In a column that is known to hold the statuses of orders, any word of a cell tells."""
    fitting = (meaning for meaning, pattern in _OF_AN_ORDER if _mentions(status, pattern))
    return next(fitting, Meaning.UNKNOWN)


def plain_meaning(status: str) -> Meaning:
    """What a cell of any other column says of an order. Only the whole cell counts."""
    if _says(status, f"{_CANCELLED}|{_FLAGGED}"):
        return Meaning.CANCELLED
    if _says(status, f"{_UNFINISHED}|{_NOT_YET}") or _mentions(status, _CANCELLED):
        return Meaning.DOUBTFUL
    if _says(status, f"{_COMPLETED}|{_BILLED}|{_PAID}|{_UNDER_WAY}|archived"):
        return Meaning.NEUTRAL
    return Meaning.UNKNOWN


def vehicle_meaning(status: str) -> Meaning:
    """A vehicle has gone only if the whole cell says so."""
    if _mentions(status, _NOT_YET_GONE):
        return Meaning.IN_THE_FLEET
    if _mentions(status, _GONE):
        return Meaning.GONE if _says(status, f"{_GONE}|{_IDLE}") else Meaning.UNKNOWN
    return Meaning.IN_THE_FLEET if _mentions(status, _IN_THE_FLEET) else Meaning.UNKNOWN


def lies_ahead(status: str, today: date) -> bool:
    """Whether the cell has a date that may come after `today`."""
    return any(day > today for each in find_dates(status) for day in each.readings.values())


def is_a_status(text: str) -> bool:
    """Whether the whole text is a status of any kind. Two letters are rather a state's code."""
    in_the_fleet = len(text) > 2 and _says(text, f"in|on|out of|{_IN_THE_FLEET}|{_GONE}|{_IDLE}")
    return in_the_fleet or plain_meaning(text) != Meaning.UNKNOWN


def owed_invoices(statuses: list[str]) -> set[str]:
    """In a column that speaks of payment and not of work, "Due" and "Written off" are invoices."""
    if any(_mentions(status, _COMPLETED) for status in statuses):
        return set()
    paid = any(_mentions(status, f"{_BILLED}|{_PAID}") for status in statuses)
    return {status for status in statuses if paid and _says(status, f"{_DUE}|{_WRITTEN_OFF}")}


def vouches_for_work(status: str) -> bool:
    """Whether the status is one that work may well have once it is done."""
    is_of_done_work = order_meaning(status) in (Meaning.COMPLETED, Meaning.NEUTRAL)
    return is_of_done_work or _says(status, f"approved|ok|active|{_IDLE}")


def may_be_of_a_vehicle(status: str) -> bool:
    """Whether a word that cancels an order is also said of vehicles."""
    return _says(status, _OF_EITHER)


def _mentions(status: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", _in_words(status)))


def _says(status: str, pattern: str) -> bool:
    """Whether all of the cell, apart from a date, is words of `pattern`. "Sold?" is not."""
    whole = re.fullmatch(rf"(?:(?:{pattern})(?: |$))++", _without_dates(status))
    return bool(whole) and "?" not in status


@lru_cache(maxsize=256)
def _in_words(status: str) -> str:
    return " ".join(words(status[:_LONGEST]))


@lru_cache(maxsize=256)
def _without_dates(status: str) -> str:
    text = status[:_LONGEST]
    for written in reversed(find_dates(text)):
        text = f"{text[: written.start]} 1 {text[written.end :]}"
    return _DATE_WORDS.sub(" ", _in_words(text)).strip()

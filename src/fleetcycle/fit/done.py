"""The services that were done, from a short list of them or from a raw export of work orders."""

from dataclasses import replace

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.fit.completed import costs_of, drop_nameless, drop_undated, rows_in_words
from fleetcycle.fit.credits import settle_credits
from fleetcycle.fit.history import REPAIR, SERVICE
from fleetcycle.fit.kinds import Kinds, kinds_in
from fleetcycle.fit.layout import ORDERS
from fleetcycle.problem.arrays import Bools
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.ranking import first_rows
from fleetcycle.tables.columns import Texts, folded
from fleetcycle.tables.fields import Field
from fleetcycle.tables.names import vehicle_key
from fleetcycle.tables.status import order_states
from fleetcycle.tables.table import Table


def _in_a_list_of_services(field: Field) -> Field:
    if field.name in ("kind", "cost"):
        return replace(field, required=False)
    return replace(field, ignored=field.name in ("group", "vehicle_status", "currency"))


DONE = replace(
    ORDERS,
    what="a list of services that were done",
    fields=(
        *map(_in_a_list_of_services, ORDERS.fields),
        Field("service", "text", guesses=("service level|name",)),
    ),
)


def keep_done_services(table: Table, kinds: Kinds) -> list[list[str]]:
    """Leave only the services that were surely done in a table with the fields of `DONE`.

    Gives for each row those of `kinds.named` that it names, which may be none. The faults of the
    rows that are left wait for `Table.check`.
    """
    if "cost" in table:  # it only shows what was credited
        table.numbers["cost"].faults.clear()
        table.disputes.pop("cost", None)
    table.drop(~order_states(table, doubt_unknown=True).done)
    drop_undated(table, most=1)  # in a quiet week, most orders may be open
    drop_nameless(table)
    table.drop(~_services(table, kinds) & ~table.slipped)
    table.drop(_credited(table))
    return _named_services(table, kinds)


def _services(table: Table, kinds: Kinds) -> Bools:
    """A row's kind says whether it is a service. With none, its cell of `service` does."""
    if "kind" not in table and "service" not in table and "cost" in table and len(table):
        raise InputError(
            f"{table.place}: has costs but no column kind or service, so its repairs would count "
            "as services; add one, or delete the costs if every row is a service"
        )
    kind, service = (_texts_or_blanks(table, name) for name in ("kind", "service"))
    said = Texts(np.where(kind.empty, service.values, kind.values), kind.empty & service.empty, {})
    role = kinds.roles(said.labels)[said.codes]
    only_services = "kind" not in table and "cost" not in table
    found = (role == SERVICE) | (said.empty & only_services)
    # Repairs are to be expected in an export, but not in a list of services.
    sounding = said.among(set(filter(kinds.may_be_a_service, said.labels)))
    unknown = (kind.empty & ~service.empty) | (not found.any())
    plain_repairs = said.among({text for text in said.labels if "repair" in folded(text)})
    doubtful = ~found & (role == REPAIR) & (sounding | (unknown & ~plain_repairs))
    if doubtful.any():
        texts = list(dict.fromkeys(said.values[doubtful]))
        table.warn(
            f"did not take {listed(texts, 8, quoted)} for a service, in "
            f"{rows_in_words(table.rows[doubtful])}; name any that is one, as in "
            f"--service-kind {quoted(texts[0])}",
            "kinds",
        )
    return np.asarray(found)


def _texts_or_blanks(table: Table, name: str) -> Texts:
    blanks = Texts(np.full(len(table), "", dtype=object), np.ones(len(table), np.bool_), {})
    return table.texts.get(name, blanks)


def _credited(table: Table) -> Bools:
    """The rows of credits, and of services that were credited in full."""
    if "cost" not in table or not len(table):
        return np.zeros(len(table), np.bool_)
    names = table.texts["vehicle"]
    vehicle = first_rows(list(map(vehicle_key, names.labels)))[names.codes]
    day = table.dates["date"].values.astype(np.int64)
    jobs, job = np.unique(np.column_stack([vehicle, day]), axis=0, return_inverse=True)
    settled = settle_credits(job.ravel(), costs_of(table), jobs[:, 0], np.ones(len(jobs), np.bool_))
    return np.asarray((settled.credit | settled.reversed)[job.ravel()])


def _named_services(table: Table, kinds: Kinds) -> list[list[str]]:
    known = set(map(folded, kinds.named))
    named: list[list[str]] = [[] for _ in range(len(table))]
    for column in filter(None, map(table.texts.get, ("kind", "service"))):
        parts = {label: kinds_in(label, known) for label in column.labels}
        names = {label: [n for n in kinds.named if folded(n) in parts[label]] for label in parts}
        for own, label in zip(named, column.values, strict=True):
            own += names[label]
    return named

"""The columns of a list of work orders, and the headers that fleet systems give them."""

from fleetcycle.tables.fields import Field, Layout

MAX_ROWS = 2_000_000

_NULL = ("null", "(null)", "\\n")  # as databases write an empty cell
_VEHICLE = "vehicle|unit|asset|equipment|equip|fleet|bus|truck"
ORDERS = Layout(
    "a list of work orders",
    max_rows=MAX_ROWS,
    itemised="cost",
    fields=(
        Field(
            "vehicle",
            "text",
            blanks=_NULL,
            required=True,
            identifies=True,
            guesses=(
                f"{_VEHICLE} no|number|num|id",
                "eq equip no",
                f"{_VEHICLE} tag|code",
                "asset|unit|equipment",
                "vehicle|asset name",
                "registration|reg|plate|vin",
                "registration|reg|plate no|number",
                "licence|license plate",
            ),
        ),
        Field(
            "date",
            "date",
            required=True,
            guesses=(
                "date completed|completion|complete|closed|close|finished|done",
                "completed|closed|finished at|on",
                "completed|closed|finished",
                "job|work|service|repair|order|wo|invoice date",
                "work order date",
                "actual finish|end ?date",
                "act finish",
            ),
        ),
        Field(
            "kind",
            "text",
            blanks=_NULL,
            required=True,
            may_be_empty=True,
            guesses=(
                "job|work|order|wo|maintenance|service|repair type|kind",
                "work order type",
                "job|work|repair class|category",
                "job|work|repair reason",
                "type",
                "category",
            ),
        ),
        Field(
            "cost",
            "number",
            required=True,
            may_be_empty=True,
            units=("money",),
            blanks=_NULL,
            guesses=(
                "line total|cost|amount",
                "total|job cost|amount",
                "amount",
                "total",
                "net ?cost|amount|total",
            ),
        ),
        Field(
            "group",
            "text",
            blanks=_NULL,
            guesses=("vehicle|asset|equipment|unit|fleet class|group|type|category", "class"),
        ),
        Field(
            "status",
            "status",
            blanks=_NULL,
            guesses=("work|wo|job ?order status", "order|system status", "stage", "state"),
            clue="status",
            meaning="the status of the work",
        ),
        Field("vehicle_status", "status", blanks=_NULL, guesses=(f"{_VEHICLE} status",)),
        Field("currency", "text", blanks=_NULL, guesses=("currency code", "ccy")),
    ),
)

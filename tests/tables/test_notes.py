"""Notes and warnings are values, and still strings."""

import copy
import json
import pickle
import warnings

import pytest

from fleetcycle import InputWarning
from fleetcycle._text.notes import (
    Gravity,
    Note,
    folded_notes,
    notes_in,
    of_kind,
    warning,
    warnings_in,
)

UNUSED = Note('did not use column "Colour"', "unused columns", "a.csv", gist="1 column not used")


def test_a_note_is_the_string_that_programs_expect():
    text = 'a.csv: did not use column "Colour"'
    assert text == UNUSED
    assert UNUSED in {text}
    assert json.loads(json.dumps([UNUSED])) == [text]
    assert repr(UNUSED) == repr(text)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))])
def test_a_copy_keeps_the_fields(copied):
    assert (copied(UNUSED), vars(copied(UNUSED))) == (UNUSED, vars(UNUSED))


def test_an_input_warning_carries_its_note():
    with pytest.warns(InputWarning, match="Colour") as caught:
        warnings.warn(UNUSED, InputWarning, stacklevel=1)
    assert caught[0].message.args[0].gravity == Gravity.NOTE


def test_warnings_come_once_and_the_worst_first():
    messages = ["plain", UNUSED, warning("mild", "odd"), warning("bad", grave=True), "plain"]
    assert warnings_in(messages) == ("bad", "plain", "mild")
    assert notes_in(messages) == (UNUSED,)
    assert of_kind(messages, "odd") == ["mild"]


def test_each_file_gets_one_line():
    long = Note("so " * 60, place="b.csv")
    notes = [UNUSED, UNUSED.at("b.csv"), "Plain.", long, Note("took x.", place="a.csv"), UNUSED]
    assert folded_notes([*notes, long.at("c.csv")]) == [
        'a.csv: did not use column "Colour"; took x',
        "b.csv: 1 column not used (see --notes for 2 notes)",
        "c.csv: 1 note on how it was read (see --notes)",
        "Plain.",
    ]

import pytest

from graphplat.api import keywords
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.options import FIELDS, with_labels
from graphplat.errors import InputError


@pytest.mark.parametrize("command", ["Read", "Update", "Route", "Assign", "Simulate"])
def test_every_keyword_of_a_command_has_a_field(command):
    given_by_the_page = {"stop", "find_capacity", "cells"}
    assert getattr(keywords, f"{command}Keywords").__annotations__.keys() - FIELDS.keys() <= given_by_the_page


def test_a_message_names_fields_by_their_labels_and_leaves_commands_alone():
    message = "--max-power-dbm limits it. Try --column sx=1, or `graphplat load --crs X`. --json is not a--b."
    expected = "“Highest power” limits it. Try “Columns” sx=1, or `graphplat load --crs X`. --json is not a--b."
    assert with_labels(message) == expected


def test_answers_are_typed_by_their_fields_and_never_name_a_file():
    typed = {"seed": " 3 ", "noise_dbm": "none", "hopping": "no", "lock": "a b; c;", "rates": "802.11n", "tau": ""}
    expected = {"seed": 3, "noise_dbm": "none", "hopping": False, "lock": ["a b", "c"], "rates": "802.11n"}
    assert Answers(typed | {"max_changes": "many"}, {}, {"max_changes"}).keywords() == expected
    for name in ("rates", "links", "terrain"):
        with pytest.raises(InputError, match="There is no"):
            Answers({name: "rates.csv"}, {}).keywords()

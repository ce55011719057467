import pytest

from evenride.core.contract.blanks import fill_blanks

WANTED = {"yard/vans": ("count",), "yard/gate": ()}
KEPT = {"yard": {"vans": "two", "gate": "north", "unasked": "x"}, "other": {"vans": "nine"}}


@pytest.mark.parametrize(
    ("given", "filled"),
    [
        ({}, {"vans": "two", "gate": "north"}),
        ({"vans": "", "count": None}, {"vans": "two", "gate": "north", "count": None}),
        ({"vans": "one"}, {"vans": "one", "gate": "north"}),
        ({"count": 3}, {"count": 3, "gate": "north"}),
    ],
)
def test_only_declared_blanks_are_filled(given, filled):
    assert fill_blanks(WANTED, given, KEPT) == filled

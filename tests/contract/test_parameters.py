from datetime import datetime
from typing import Literal

import pytest

from evenride.core.base.errors import InputError
from evenride.core.contract.describing import describe_parameters
from evenride.core.contract.parameters import LocalTime, Parameters, parameter, parse_parameters


class Base(Parameters):
    speed_kmh: float = parameter(24.0, "Speed", unit="km/h", advanced=True, gt=0)


class Shift(Base):
    at: LocalTime | None = parameter(None, "Start")
    trucks: int = parameter(1, "Trucks", "How many.", ge=1, le=50)
    objective: Literal["total", "makespan"] = parameter("total", "Objective")


def test_text_is_converted_and_blank_means_the_default():
    parsed = parse_parameters(Shift, {"at": "2014-02-04T05:00", "trucks": "3", "speed_kmh": ""})
    assert (parsed.at, parsed.trucks, parsed.speed_kmh) == (datetime(2014, 2, 4, 5), 3, 24.0)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"truks": "2"}, "Did you mean 'trucks'"),
        ({"trucks": "0"}, "trucks=0 is not possible"),
        ({"trucks": "1.5"}, "trucks=1.5 is not possible"),
        ({"speed_kmh": "nan"}, "finite"),
        ({"objective": "best"}, "'total' or 'makespan'"),
        ({"at": "2014"}, "such as 2014-02-04T05:00"),
    ],
)
def test_an_impossible_value_is_named(values, message):
    with pytest.raises(InputError, match=message):
        parse_parameters(Shift, values)


def test_one_declaration_tells_a_form_all_it_needs():
    at, trucks, objective, speed = describe_parameters(Shift)
    assert (at.kind, at.optional) == ("datetime", True)
    assert (trucks.kind, trucks.minimum, trucks.maximum, trucks.help) == ("int", 1, 50, "How many.")
    assert objective.choices == ("total", "makespan")
    assert (speed.key, speed.unit, speed.advanced) == ("speed_kmh", "km/h", True)

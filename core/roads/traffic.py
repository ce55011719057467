"""How driving times on the roads vary with the hour. Light to import."""

import re
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator

from evenride.core.contract.parameters import Parameters, parameter

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from evenride.core.base.basics import Floats

USUAL_TRAFFIC = "0=0.97; 5=0.97; 8=1.34; 12=1.32; 17=1.5; 22=1.09"
"""Real time over Evenride's, for taxi rides in San Francisco."""
NO_TRAFFIC = "0=1"
_ENTRY = re.compile(r"(\d{1,2})(?::([0-5]\d))?\s*=\s*(\d{1,2}(?:[.,]\d{1,6})?)")


def read_traffic(text: str) -> dict[float, float]:
    """Factors by the hour of the day. Between two hours the factor changes evenly."""
    factors = {}
    for entry in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        match = _ENTRY.fullmatch(entry)
        if match is None or (hour := int(match[1]) + int(match[2] or 0) / 60) > 24:
            raise ValueError(f"'{entry}' is not an hour with its factor, such as 17=1.5")
        if hour % 24 in factors:
            raise ValueError(f"the hour of '{entry}' is given twice")
        factors[hour % 24] = float(match[3].replace(",", "."))
    if not factors or not all(0.5 <= factor <= 10 for factor in factors.values()):
        raise ValueError("it needs at least one factor, and each must be from 0.5 to 10")
    return factors


def traffic_at(text: str, hours: "ArrayLike") -> "Floats":
    import numpy as np

    factors = read_traffic(text)
    return np.interp(np.asarray(hours, float) % 24, list(factors), list(factors.values()), period=24)


def checked_traffic(text: str) -> str:
    read_traffic(text)
    return text


class TrafficParameters(Parameters):
    traffic: Annotated[str, AfterValidator(checked_traffic)] = parameter(
        USUAL_TRAFFIC,
        "Traffic by hour",
        "On roads, driving takes this many times as long at each hour. 0=1 makes all hours alike.",
        advanced=True,
    )

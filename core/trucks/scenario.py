"""A routing problem together with the stations, times and roads that it stands for."""

from dataclasses import dataclass

import pandas as pd

from evenride.core.demand.outlook import Outlook
from evenride.core.demand.service_levels import Bounds
from evenride.core.roads.travel import Travel
from evenride.core.trucks.orders import Orders
from evenride.core.trucks.problem import Problem


@dataclass
class Scenario:
    """`places` are the open stations and then the depots, in the order of the problem's places."""

    outlook: Outlook
    bounds: Bounds
    places: pd.DataFrame
    travel: Travel
    problem: Problem
    orders: Orders
    method: str
    resolved: dict[str, object]

    def time(self, seconds: float) -> pd.Timestamp:
        return self.outlook.at + pd.Timedelta(seconds=round(seconds))

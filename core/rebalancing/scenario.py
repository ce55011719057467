"""A routing problem together with the stations, times and roads that it stands for."""

from dataclasses import dataclass

import pandas as pd

from evenride.core.rebalancing.orders import Orders
from evenride.core.rebalancing.outlook import Outlook
from evenride.core.rebalancing.problem import Problem
from evenride.core.rebalancing.service_levels import Bounds
from evenride.core.roads.travel import Travel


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

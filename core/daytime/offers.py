"""Rewards for riders who start or end their trip at a station nearby."""

from dataclasses import dataclass

import numpy as np

from evenride.core.base.basics import Ints


@dataclass(frozen=True)
class Offer:
    """Up to so many riders who would end at `source`, or start there, should do so at `target`.

    `expected` of them will come and accept. `gain` is the failures that they avoid, where that is known.
    """

    source: int
    target: int
    riders: int
    expected: float
    at_start: bool = False
    gain: float = 0.0


@dataclass
class Offers:
    offers: list[Offer]
    cut_short: bool = False

    def left(self, need: Ints) -> Ints:
        """What each station still needs from a truck, if all are taken up."""
        gained = np.zeros(len(need), np.int64)
        for offer in self.offers:
            gained[[offer.source, offer.target]] += (
                np.array([-1, 1]) * offer.riders * (1 - 2 * offer.at_start)
            )
        return np.sign(need) * np.maximum(np.abs(need) - np.sign(need) * gained, 0)

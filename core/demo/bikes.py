"""The single bikes behind the made-up stocks: which are electric, and their charge."""

import random

_ELECTRIC_SHARE, _ELECTRIC_PULL = 0.35, 2.0
_DRAIN_A_SECOND, _FLAT = 1 / 90, 11.0
_FIRST_NUMBER = 2001


class Bikes:
    """It has its own random numbers, so that the stocks are the same whichever bike is taken."""

    def __init__(self, stocks: list[int], seed: int) -> None:
        self._rng = random.Random(seed)
        numbers = iter(range(_FIRST_NUMBER, _FIRST_NUMBER + sum(stocks)))
        self.parked = [[next(numbers) for _ in range(stock)] for stock in stocks]
        self.charge = {
            bike: self._rng.uniform(_FLAT, 100)
            for there in self.parked
            for bike in there
            if self._rng.random() < _ELECTRIC_SHARE
        }
        self.ebikes = [sum(bike in self.charge for bike in there) for there in self.parked]

    def take(self, station: int, ride_s: int = 0) -> int:
        """For a rider, or with no ride for a truck. A crew swaps each battery before it is flat."""
        there = self.parked[station]
        row = self._rng.randrange(len(there))
        if ride_s and there[row] not in self.charge and self._rng.random() > 1 / _ELECTRIC_PULL:
            row = self._rng.randrange(len(there))
        if (bike := there.pop(row)) in self.charge:
            self.ebikes[station] -= 1
            left = self.charge[bike] - _DRAIN_A_SECOND * ride_s
            self.charge[bike] = left if left >= _FLAT else 100.0
        return bike

    def park(self, station: int, bike: int) -> None:
        self.parked[station].append(bike)
        self.ebikes[station] += bike in self.charge

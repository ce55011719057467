"""A dispatch policy: carry bikes from the station that will be fullest to the one that will be emptiest."""

import numpy as np

from evenride.core.plugin import Move, Policy, Situation


class Shuttle(Policy):
    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        pickups, returns = situation.demand.between(situation.now_s, 3600, 1)
        surplus = situation.bikes + returns[:, 0] - pickups[:, 0] - self.world.capacity / 2
        tours = {}
        for truck in situation.idle:
            open_to_it = np.where(self.open_to(truck, situation), surplus, 0)
            fullest, emptiest = int(open_to_it.argmax()), int(open_to_it.argmin())
            bikes = int(min(open_to_it[fullest], -open_to_it[emptiest], self.settings.capacity // 2))
            if bikes >= 3:
                tours[truck] = [Move(fullest, -bikes), Move(emptiest, bikes)]
                surplus[[fullest, emptiest]] = 0
        return tours

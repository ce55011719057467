"""Which kind of vehicle a word, or a feed's vehicle type, stands for."""

import re

from evenride.core.base.wording import fold
from evenride.core.store.schemas import BIKE, EBIKE, MOPED, OTHER_VEHICLE, SCOOTER

BIKE_TYPE_NAMES = (
    r"(rideable|bike|bicycle|vehicle|velo|(fahr)?rad|fahrzeug)(type?|model|kind|art)(name)?|"
    r"(type|tipo|modele?o?)(de)?(velo|bici\w*|vehicul[eo])|formfactor"
)
# The first match counts: an `electric_scooter` is no e-bike, nor is a `non-electric` bike.
_WORDS = {
    MOPED: re.compile(r"moped|cyclomoteur|ciclomotor|motorroller|\bmoto\b"),
    SCOOTER: re.compile(r"scooter|trottinette|patinete|roller|monopattino"),
    OTHER_VEHICLE: re.compile(r"\bcar\b|^other$"),
    BIKE: re.compile(r"non.?elec|mechani|mecani|\bhuman\b"),
    EBIKE: re.compile(r"ele[ck]tr|elettr|\be.?(bi[kc]|velo|rad|fit|cargo)|pedelec|\bvae\b|assist|boost"),
}
_PLAIN_BIKE = re.compile(
    r"bike|bicy|bici|velo|rad\b|classic|standard|regular|normal|iconic|docked|acoustic|\bfit\b"
)


def kind_of_vehicle(text: str) -> str | None:
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{3})|_", " ", text[:200])).strip()
    kind = next((kind for kind, pattern in _WORDS.items() if pattern.search(words)), None)
    return kind or (BIKE if _PLAIN_BIKE.search(words) else None)


def are_vehicle_kinds(cells: list[str]) -> bool:
    return len(distinct := set(cells)) < 40 and any(map(kind_of_vehicle, distinct))

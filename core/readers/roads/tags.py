"""What OpenStreetMap's tags mean for a service van, for someone on foot, and for the map."""

import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

# For each drivable `highway`: its class on the map, and its speed in km/h where no limit is tagged.
HIGHWAYS = {
    "motorway": ("motorway", 90),
    "motorway_link": ("motorway", 50),
    "trunk": ("primary", 70),
    "trunk_link": ("primary", 40),
    "primary": ("primary", 50),
    "primary_link": ("primary", 40),
    "secondary": ("secondary", 45),
    "secondary_link": ("secondary", 35),
    "tertiary": ("tertiary", 40),
    "tertiary_link": ("tertiary", 30),
    "unclassified": ("street", 30),
    "residential": ("street", 30),
    "road": ("street", 30),
    "living_street": ("street", 10),
    "service": ("service", 15),
}
# Drivable only where a tag lets motor vehicles in.
_CLOSED_HIGHWAYS = {"pedestrian": ("service", 10), "track": ("service", 15), "busway": ("service", 30)}
_FOOT_HIGHWAYS = {"footway", "path", "pedestrian", "steps", "track", "cycleway", "corridor", "platform"}
_NOT_BUILT = {"construction", "proposed", "abandoned", "razed", "disused"}
_NOT_FOR_PASSING = {"parking_aisle", "driveway", "drive-through", "emergency_access", "parking", "bus"}

# Most specific first. A van is a light goods vehicle, so `hgv` does not bind it.
_VAN_MODES = ("goods", "motorcar", "motor_vehicle", "vehicle")
_OPEN = {"yes", "designated", "permissive", "official", "public", "unknown", "discouraged"}
_LOCAL = {"destination", "delivery"}
# Slow enough that a street for local traffic is no short cut.
LOCAL_ONLY_KMH = 15.0

_ALWAYS_BLOCKING = {"bollard", "block", "jersey_barrier", "planter", "bus_trap", "chain", "cycle_barrier"}
_ZONE_KMH = {"walk": 6.0, "living_street": 10.0, "bicycle_road": 30.0, "urban": 50.0, "rural": 80.0}
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|km/?h|kph)?")
_KMH_PER_MPH = 1.609344

_KEYS = "highway name ref area junction service access tunnel bridge layer motorroad foot bicycle hgv surface"
WAY_KEYS = frozenset(
    [*_KEYS.split(), "oneway", "oneway:bicycle", "maxspeed", "maxspeed:forward", "maxspeed:backward"]
    + [key for mode in _VAN_MODES for key in (mode, f"{mode}:forward", f"{mode}:backward", f"oneway:{mode}")]
)
LAND_KEYS = ("natural", "waterway", "leisure", "landuse", "railway")
LAND_AREAS = {
    "natural": {"water": "water", "wood": "park"},
    "waterway": {"riverbank": "water", "dock": "water"},
    "leisure": dict.fromkeys(("park", "garden", "nature_reserve", "golf_course", "common"), "park"),
    "landuse": dict.fromkeys(("reservoir", "basin"), "water")
    | dict.fromkeys(("forest", "recreation_ground", "village_green", "cemetery"), "park"),
}
LAND_LINES = {
    "natural": {"coastline": "water"},
    "waterway": {"river": "water", "canal": "water"},
    "railway": dict.fromkeys(("rail", "light_rail", "narrow_gauge", "subway"), "rail"),
}


class Driving(NamedTuple):
    """A speed of 0 closes that direction. `stoppable` is false where a van cannot pull up."""

    road_class: str
    forward_kmh: float
    backward_kmh: float
    speed_tagged: bool
    stoppable: bool


def driving(tags: Tags) -> Driving | None:
    """How a van may use a way, or None if it may not."""
    # Names aside, a city's ways have few different sets of tags.
    return _driving(tuple([tag for tag in tags.items() if tag[0] not in ("name", "ref", "surface")]))


@functools.lru_cache(maxsize=2**14)
def _driving(pairs: tuple[tuple[str, str], ...]) -> Driving | None:
    tags = dict(pairs)
    highway = tags.get("highway", "")
    if highway not in HIGHWAYS and highway not in _CLOSED_HIGHWAYS:
        return None
    if tags.get("area") == "yes" or tags.get("service") in _NOT_FOR_PASSING:
        return None
    road_class, default_kmh = HIGHWAYS.get(highway) or _CLOSED_HIGHWAYS[highway]
    speeds_kmh = []
    tagged = False
    for direction, allowed in zip(("forward", "backward"), _directions(tags), strict=True):
        access = _van_access(tags, direction, tags.get("access", "yes") if highway in HIGHWAYS else "no")
        limit_kmh = speed_kmh(tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", ""))
        tagged |= limit_kmh is not None
        if not allowed or not access & (_OPEN | _LOCAL):
            speeds_kmh.append(0.0)
        else:
            kmh = limit_kmh or float(default_kmh)
            speeds_kmh.append(kmh if access & _OPEN else min(kmh, LOCAL_ONLY_KMH))
    if not any(speeds_kmh):
        return None
    no_stopping = (
        road_class == "motorway"
        or highway == "trunk_link"
        or tags.get("motorroad") == "yes"
        or tags.get("tunnel", "no") not in ("no", "building_passage")
        or tags.get("bridge", "no") != "no"
    )
    return Driving(road_class, speeds_kmh[0], speeds_kmh[1], tagged, not no_stopping)


def _van_access(tags: Tags, direction: str, default: str) -> set[str]:
    for mode in _VAN_MODES:
        if value := tags.get(f"{mode}:{direction}") or tags.get(mode):
            return _values(value)
    return _values(default)


def _values(text: str) -> set[str]:
    return {part.strip() for part in text.split(";")}


def _directions(tags: Tags) -> tuple[bool, bool]:
    keys = (*(f"oneway:{mode}" for mode in _VAN_MODES), "oneway")
    oneway = next((tags[key] for key in keys if key in tags), None)
    if oneway is None:
        implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
        return True, not implied
    if oneway == "reversible":
        # Its direction changes with the hour, so neither can be relied on.
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


@functools.lru_cache(maxsize=1024)
def speed_kmh(text: str) -> float | None:
    """The lowest limit in a `maxspeed` value, or None if it names none."""
    text = text.lower()
    found = [kmh for zone, kmh in _ZONE_KMH.items() if zone in text]
    found += [
        float(number.replace(",", "."))
        * (_KMH_PER_MPH if unit == "mph" or (not unit and "mph" in text) else 1)
        for number, unit in _SPEED.findall(text)
    ]
    return min((kmh for kmh in found if 3 <= kmh <= 160), default=None)


def walkable(tags: Tags) -> bool:
    highway = tags.get("highway", "")
    if highway in _NOT_BUILT:
        return False
    if "foot" in tags:
        return tags["foot"] not in ("no", "private")
    if tags.get("access") in ("no", "private") or tags.get("motorroad") == "yes":
        return False
    return highway in _FOOT_HIGHWAYS or (highway in HIGHWAYS and not highway.startswith("motorway"))


def blocks_vans(node_tags: Tags) -> bool:
    """Whether a node tagged `barrier` stops a van. A gate does only if its access tags say so."""
    default = "no" if node_tags.get("barrier") in _ALWAYS_BLOCKING else "yes"
    return not _van_access(node_tags, "forward", node_tags.get("access", default)) & (_OPEN | _LOCAL)


def restriction_kind(relation_tags: Tags) -> str | None:
    """The `no_…` or `only_…` that binds a van at all hours, or None."""
    if _values(relation_tags.get("except", "")) & {*_VAN_MODES, "delivery"}:
        return None
    keys = (*(f"restriction:{mode}" for mode in _VAN_MODES), "restriction")
    kind = next((relation_tags[key] for key in keys if key in relation_tags), "")
    return kind if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red") else None


def land_kind(tags: Tags) -> tuple[str, bool] | None:
    """`water`, `park` or `rail`, and whether it is an area; None for what the map leaves out."""
    if tags.get("tunnel", "no") != "no":
        return None
    for kinds, is_area in ((LAND_AREAS, True), (LAND_LINES, False)):
        for key, values in kinds.items():
            if kind := values.get(tags.get(key, "")):
                return None if kind == "rail" and "service" in tags else (kind, is_area)
    return None

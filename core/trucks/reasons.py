"""Why a plan leaves a place unserved."""

from dataclasses import dataclass

from evenride.core.trucks.checking import Audit
from evenride.core.trucks.problem import Place, Problem, Truck


@dataclass
class Unserved:
    """`change` is what would still bring the place within its bounds."""

    place: int
    change: int
    reason: str


def explain_unserved(problem: Problem, audit: Audit) -> list[Unserved]:
    stocks = list(zip(problem.places, audit.stocks, strict=True))
    aboard = {timeline.route.truck: timeline.visits[-1] for timeline in audit.timelines}
    spare_bikes = sum(max(stock - place.min, 0) for place, stock in stocks if place.trucks != [])
    spare_docks = sum(max(place.max - stock, 0) for place, stock in stocks if place.trucks != [])
    for number, truck in enumerate(problem.trucks):
        last = aboard.get(number)
        spare_bikes += last.load if last else truck.capacity if truck.load is None else truck.load
        spare_docks += truck.capacity - (last.load + last.broken_aboard if last else truck.load or 0)
    explained = []
    for index in audit.unserved:
        place, stock = stocks[index]
        change = max(place.min - stock, 0) - max(stock - place.max, 0)
        reason = obstacle(problem, index)
        if reason is None and (locker := _locked_against(problem, index, change)):
            reason = f"A locked stop of truck {locker} moves its bikes the other way."
        elif reason is None and change > 0 and not spare_bikes:
            reason = "No bike is left to spare anywhere."
        elif reason is None and change < 0 and not spare_docks:
            reason = "No dock or truck has room left for its bikes."
        explained.append(Unserved(index, change, reason or _limit(problem, place, change)))
    return explained


def _locked_against(problem: Problem, index: int, change: int) -> int | None:
    """The number, from 1, of a truck that must take bikes where they are needed, or the reverse."""
    for number, truck in enumerate(problem.trucks, start=1):
        if any(stop.place == index and (stop.change or 0) * change < 0 for stop in truck.locked):
            return number
    return None


def _trucks_of(problem: Problem, place: Place) -> list[Truck]:
    return problem.trucks if place.trucks is None else [problem.trucks[number] for number in place.trucks]


def obstacle(problem: Problem, index: int) -> str | None:
    """What would keep every truck away even if it had nothing else to do."""
    place = problem.places[index]
    trucks = _trucks_of(problem, place)
    if not trucks:
        return "No truck may stop there."
    in_hours = False
    for truck in trucks:
        out = 0.0 if truck.start is None else problem.travel[truck.start, index]
        back = 0.0 if truck.end is None else problem.travel[index, truck.end]
        done = max(truck.begins + out, place.opens) + problem.stop_time
        in_time = truck.shift is None or out + problem.stop_time + back <= truck.shift
        open_then = place.closes is None or done <= place.closes
        if open_then and (truck.shift is None or done + back - truck.begins <= truck.shift):
            return None
        in_hours |= in_time
    return "Its access hours do not fit any shift." if in_hours else "It is too far to reach within a shift."


def _limit(problem: Problem, place: Place, change: int) -> str:
    trucks = _trucks_of(problem, place)
    need = max(place.min - place.bikes, place.bikes - place.max)
    if change and not problem.split and need > (largest := max(truck.capacity for truck in trucks)):
        return f"It needs {need} bikes moved in one visit, and the largest truck holds {largest}."
    if not change and place.broken:
        if all(truck.end is None for truck in trucks):
            return "Its broken bikes need a truck that returns to a depot."
        return "No truck has room or time left for its broken bikes."
    if not change and place.must_visit:
        return "No truck that may stop there has time left for the visit."
    if change and place.must_visit and place.min == place.max:
        return "No truck that may stop there has the bikes, room or time to reach its target."
    if problem.objective == "failures" and change:
        return "The failures avoided would not pay for the time, or the shifts are full."
    if all(truck.shift is None for truck in trucks):
        return "No truck that may stop there has the bikes, room or access for it."
    return "The shifts are too short: the other stops avoid more failures."

"""The report's first page: how many are served, with how many cars, how reliably, at what cost."""

from evenride.core.base.wording import counted
from evenride.core.contract.results import Section
from evenride.plugins.car2work.presenting.measures import Deployment
from evenride.plugins.car2work.presenting.reliability import DAYS
from evenride.plugins.car2work.stress.conditions import SLOW_DAY_PCT, USUAL_HALT_S


def answer(plan: Deployment) -> str:
    figures, target_pct = plan.summary, plan.day.settings.target_share
    cars, matched = counted(figures["cars_used"], "car"), figures["matched"]
    text = f"{matched:,} of {counted(figures['commuters'], 'commuter')} ({figures['matched_pct']:g}%)"
    text += f" {'is' if matched == 1 else 'are'} served with {cars}"
    if target_pct is not None and figures["target_reached"]:
        text = f"The smallest fleet found for {target_pct:g}% is {cars}: {text.removesuffix(f' with {cars}')}"
    elif target_pct is not None:
        text = f"The target of {target_pct:g}% was not reached: {text}"
    if figures["on_time_pct"] is None:
        return f"{text}."
    return (
        f"{text}; on simulated days {figures['on_time_pct']:.0f}% of them are on time, at "
        f"{figures['full_cost_per_commuter']:,.2f} each a day with the guarantee."
    )


def opening_sections(plan: Deployment) -> list[Section]:
    figures, settings = plan.summary, plan.day.settings
    served = Section(
        title="How many are served, with how many cars",
        text=f"A commuter is served, or matched, if they get every trip of their day. {_limits(plan)}",
        figures=plan.known("matched", "matched_pct", "matched_bound", "cars_used", "cars_bound", "occupancy"),
    )
    reliably = Section(
        title="How reliably",
        text=f"The plan was replayed on {DAYS} days with assumed road delays, late trains and "
        f"{settings.no_shows:g}% no-shows. On time means every trip within its window, if need be by a later "
        f"train, a reserve car or a taxi. A bad day is the worst in 20.{_slow_day(plan)}",
        figures=plan.known(
            "on_time_pct", "on_time_bad_day_pct", "as_planned_pct", "stranded_a_day", "most_stranded_by_one"
        ),
    )
    cost = Section(
        title="At what cost",
        text=f"Assumed, in the currency of the fares: {settings.car_day_cost:g} a car and day, "
        f"{settings.km_cost:g} a kilometre, and {settings.taxi_km_cost:g} a kilometre by taxi. "
        f"{plan.comparison.fare_statement} The guarantee pays for taxis, reserve cars and fetching cars. "
        "Parking and administration are not counted.",
        figures=plan.known("cost", "guarantee_cost", "cost_per_commuter", "full_cost_per_commuter"),
    )
    compared = Section(
        title="Compared with what",
        text=f"{_credit(plan)} {plan.comparison.who_drives} The table is a commuter's day as planned, "
        "without the guarantee; what Car2work adds is for those whom both ways serve.",
        figures=plan.known("added_to_transit", "added", "saved_km", "km_saved_pct", "saved_over_carpool_km"),
        table="comparison",
    )
    caveat = Section(
        title="Before you act on it",
        text=f"{plan.day.travel.basis} The plan gives each drive {settings.road_delay:g}% more, and "
        f"{settings.halt_seconds} s for its halt. Everyone served is assumed to take part.",
    )
    return [served, *([reliably, cost] if figures["matched"] else []), compared, caveat]


def _limits(plan: Deployment) -> str:
    figures, fleet = plan.summary, counted(plan.day.problem.cars, "car")
    more = "" if figures["matched"] == figures["matched_bound"] else f" than {figures['matched_bound']:,}"
    text = f"With {fleet}, no plan serves more{more}"
    if figures["cars_bound"]:
        fewer = "" if figures["cars_bound"] == figures["cars_used"] else f" than {figures['cars_bound']:,}"
        text += f", and none serves {figures['matched']:,} with fewer cars{fewer}"
    return f"{text}, within the limits under 'Who is matched'."


def _slow_day(plan: Deployment) -> str:
    if (missing_pct := plan.summary["slow_day_miss_pct"]) is None:
        return ""
    return (
        f" With all drives {SLOW_DAY_PCT}% slower, {USUAL_HALT_S} s a halt and nothing else amiss, "
        f"{missing_pct:g}% of those who use transit miss a train or bus."
    )


def _credit(plan: Deployment) -> str:
    figures = plan.summary
    means = "by the transit given or on foot" if plan.day.network.timetable else "on foot"
    text = f"With no cars, {figures['by_transit_alone']:,} could go {means}; no saving is claimed for them."
    if (added := figures["added"]) is None:
        return text
    verdict = f"{abs(added):,} {'more' if added > 0 else 'fewer'} than" if added else "no more than"
    return (
        f"{text} Carpooling with the same fleet serves {figures['carpool_matched']:,}. Car2work serves "
        f"{verdict} those two together."
    )

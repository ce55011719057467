"""What the drivers did beside what was planned, and the handling times that their visits show."""

import datetime as dt

from evenride.core.plugin import Parameters, Plugin, parameter


class ReviewSettings(Parameters):
    run: str | None = parameter(None, "Plan", "A run's number. Blank: the latest that has visits.")
    nights: int | None = parameter(
        None, "Nights", "Review every plan that was driven on so many nights: 7 for a week. Blank: one plan.",
        ge=1, le=366,
    )  # fmt: skip
    last_night: dt.date | None = parameter(
        None, "Last night", "The date on which its shift starts. Blank: that of the plan."
    )
    routine: str | None = parameter(None, "Routine", "Only this one's plans. Blank: all.", advanced=True)


plugin = Plugin(
    name="review",
    title="Review",
    description="What the drivers did beside the plan, whether it helped, and how long their stops take.",
    parameters=ReviewSettings,
    run="evenride.plugins.review.model:run",
    needs=("stations",),
    order=6,
)

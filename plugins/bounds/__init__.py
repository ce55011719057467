"""How many bikes each station needs."""

from evenride.core.demand.settings import BoundsParameters
from evenride.core.plugin import LocalTime, Plugin, parameter


class BoundsSettings(BoundsParameters):
    at: LocalTime | None = parameter(
        None, "From", "The start of the first period. Blank: where the data ends."
    )
    periods: int = parameter(
        1, "Periods", "How many periods of that length, one after another.", ge=1, le=336
    )


plugin = Plugin(
    name="bounds",
    title="Station bounds",
    description="The fewest, most and best number of bikes for each station.",
    parameters=BoundsSettings,
    run="evenride.plugins.bounds.model:run",
    needs=("stations",),
    provides={
        "rates/usual": "evenride.core.demand.rates:usual_rates",
        "rates/weekday": "evenride.core.demand.weekday_rates:weekday_rates",
    },
    order=20,
)

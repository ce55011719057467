"""Forecasts of pick-ups, returns and stocks."""

from evenride.core.plugin import Plugin
from evenride.plugins.forecast.settings import ForecastSettings

plugin = Plugin(
    name="forecast",
    title="Forecast",
    description="Pick-ups and returns, or bikes at each station, with a test on past days.",
    parameters=ForecastSettings,
    run="evenride.plugins.forecast.model:run",
    needs=("stations",),
    order=30,
    provides={
        "rates/forecast": "evenride.plugins.forecast.service:forecast_rates",
        "rates/stocks": "evenride.plugins.forecast.service:rates_and_stocks",
    },
)

"""The demo's weather: a mild spring with a few wet spells."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

_WET_SHARE = 0.1


def make_weather(hours: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    def drift(over_hours: float) -> NDArray[np.float64]:
        smooth = gaussian_filter1d(rng.normal(size=len(hours)), over_hours)
        return (smooth - smooth.mean()) / smooth.std()

    cloud = drift(3) + 0.6 * drift(20)
    rain_mm = 2.2 * np.maximum(cloud - np.quantile(cloud, 1 - _WET_SHARE), 0) * rng.gamma(3, 0.4, len(hours))
    sun = np.cos((hours.hour.to_numpy() - 15) / 24 * 2 * np.pi)
    temperature_c = np.linspace(12, 19, len(hours)) + 4 * sun + 2 * drift(30) - 0.8 * cloud
    return pd.DataFrame(
        {
            "time": hours,
            "temperature_c": temperature_c.round(1),
            "humidity_pct": np.clip(70 - 11 * sun + 9 * cloud + 12 * (rain_mm > 0), 30, 100)
            .round()
            .astype(int),
            "precipitation_mm": rain_mm.round(1),
            "wind_kmh": np.maximum(13 + 4 * drift(8) + 2 * cloud + 2 * sun, 1).round(1),
        }
    )

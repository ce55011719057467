"""Service areas: the outlines among the user's own map layers."""

import pandas as pd
import shapely

from evenride.core.base.errors import InputError
from evenride.core.base.wording import fold, unknown_name
from evenride.core.city.data import ProjectData

NO_PARKING_LAYER = "No parking"
_NO_PARKING = r"no[\W_]?parking"


def _outlines(data: ProjectData) -> pd.DataFrame:
    table = data.table("overlays")
    if table is None:
        return pd.DataFrame(columns=["overlay", "name", "geometry"])
    return table[table.geom_type == "Polygon"]


def area_names(data: ProjectData) -> list[str]:
    """The layers that have outlines, and then the outlines that have names."""
    outlines = _outlines(data)
    return list(dict.fromkeys(filter(None, [*outlines["overlay"], *outlines["name"]])))


def in_area(data: ProjectData, name: str, stations: pd.DataFrame) -> pd.Series:
    """Raises if none is."""
    if not (inside := within_area(data, name, stations)).any():
        raise InputError(f"No station lies in the area '{name}'.")
    return inside


def within_area(data: ProjectData, name: str, places: pd.DataFrame) -> pd.Series:
    """A place on the outline is within it."""
    outlines, wanted = _outlines(data), fold(name.strip())
    for key in ("overlay", "name"):
        if len(own := outlines[outlines[key].map(fold) == wanted]):
            area = shapely.union_all(shapely.make_valid(own["geometry"].to_numpy()))
            return pd.Series(shapely.intersects_xy(area, places["lon"], places["lat"]), places.index)
    raise InputError(
        f"{unknown_name('area', name, area_names(data))} Draw it in the window, or import it as overlays."
    )


def in_no_parking(data: ProjectData, places: pd.DataFrame) -> pd.Series:
    """Within an outline whose layer or name says that no bike may be left there."""
    outlines = _outlines(data)
    titles = (
        (outlines["overlay"].astype("str") + " " + outlines["name"].astype("str")).map(fold).astype("str")
    )
    banned = shapely.make_valid(outlines["geometry"][titles.str.contains(_NO_PARKING)].to_numpy())
    inside = shapely.STRtree(banned).query(shapely.points(places["lon"], places["lat"]), "intersects")[0]
    return pd.Series(places.index.isin(places.index[inside]), places.index)

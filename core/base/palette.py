"""Colours that readers with colour blindness can tell apart (after Okabe and Ito, and Tol)."""

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#882255"
AMBER = "#E69F00"
SKY = "#56B4E9"
GREY = "#8A9099"
INK = "#1F2933"

_SERIES = ("#332288", "#117733", "#AA4499", "#B8860B", "#0099A8", PURPLE, "#667700", "#CC6677", "#5577CC")


def series_color(index: int) -> str:
    """The colour of the index-th truck or line; apart from the blue and vermilion of station states."""
    return _SERIES[index % len(_SERIES)]

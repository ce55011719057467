"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_008.8


def great_circle_m(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> NDArray[np.float64]:
    """Haversine distance between points in degrees; the arguments broadcast."""
    phi1, lambda1, phi2, lambda2 = (np.radians(np.asarray(a, dtype=float)) for a in (lat1, lon1, lat2, lon2))
    chord = (
        np.sin((phi2 - phi1) / 2) ** 2 + np.cos(phi1) * np.cos(phi2) * np.sin((lambda2 - lambda1) / 2) ** 2
    )
    distance_m: NDArray[np.float64] = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
    return distance_m


def distances_between_m(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
    """The great-circle distance from each point to each."""
    return great_circle_m(lat[:, None], lon[:, None], lat, lon)


def in_space_m(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.float64]:
    """Rows of x, y, z from the Earth's centre: near places are near, at the poles and the date line too."""
    phi, lam = (np.radians(np.asarray(degrees, dtype=float)) for degrees in (lat, lon))
    return EARTH_RADIUS_M * np.column_stack(
        [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]
    )


def moved_by(
    lat: ArrayLike, lon: ArrayLike, metres: ArrayLike, bearing_rad: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Positions a short way off, clockwise from north."""
    lat, lon, degrees = (
        np.asarray(lat, float),
        np.asarray(lon, float),
        np.degrees(np.divide(metres, EARTH_RADIUS_M)),
    )
    east = degrees * np.sin(bearing_rad) / np.cos(np.radians(lat))
    return np.clip(lat + degrees * np.cos(bearing_rad), -90, 90), (lon + east + 180) % 360 - 180

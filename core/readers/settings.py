"""What can be set when importing a table. Anything left blank is recognised from the file."""

from typing import Any, Literal

from evenride.core.contract.parameters import Parameters, only_with, parameter


def column(title: str, help: str = "") -> Any:
    """A setting that names a column: by its title or its number, or `none` to leave it out."""
    field = parameter(None, title, help, advanced=True)
    field.json_schema_extra["column"] = True
    return field


def numbering() -> Any:
    return parameter(
        None,
        "Stations are numbered by",
        "Kept for all files of this kind. Blank: whichever fits best.",
        advanced=True,
        titles={"id": "Id", "short_name": "Short name"},
    )


class FileSettings(Parameters):
    replace: bool = parameter(False, "Replace", "Remove what the project has of this kind first.")
    encoding: str | None = parameter(None, "Encoding", "Such as utf-8, cp1252 or cp949.", advanced=True)
    separator: str | None = parameter(
        None, "Separator", "comma, semicolon, tab, bar or space.", advanced=True
    )
    decimal: Literal["point", "comma"] | None = parameter(None, "Decimal mark", advanced=True)
    header_row: int | None = parameter(
        None, "Header row", "The row with the column names; 0 if there is none.", advanced=True, ge=0, le=1000
    )
    sheet: str | None = parameter(None, "Sheet", "Blank: every sheet of this kind.", advanced=True)


class TableSettings(FileSettings):
    """For tables with dates."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = parameter(
        None, "Order of dates", "dmy reads 01/02/2024 as 1 February, mdy as 2 January."
    )
    timezone: str | None = parameter(
        None, "Time zone of the file", "For times without an offset, such as UTC. Blank: the project's."
    )


class FeedSettings(TableSettings):
    language: str | None = parameter(None, "Language of names", "Such as fr, for a GBFS feed.", advanced=True)
    download_seconds: float = parameter(
        30.0, "Time for a download", "For each file of a GBFS feed.", unit="s", advanced=True, gt=0, le=3600
    )


class StationSettings(FeedSettings):
    default_capacity: int | None = parameter(
        None,
        "Docks where unknown",
        "Blank: estimated from status or from the other stations.",
        ge=1,
        le=10_000,
    )
    racks: Literal["keep", "drop"] = parameter(
        "keep", "Public racks", "Whether to keep what a feed marks as a public rack or a virtual station."
    )
    crs: str | None = parameter(
        None, "Coordinate system", "Such as EPSG:2154, where the file does not say.", advanced=True
    )
    station_id: str | None = column("Station id")
    name: str | None = column("Name")
    lat: str | None = column("Latitude", "Or the northing, with `crs`.")
    lon: str | None = column("Longitude", "Or the easting, with `crs`.")
    position: str | None = column("Position", "Latitude and longitude in one cell.")
    capacity: str | None = column("Docks")
    short_name: str | None = column("Short name", "A second id, which trips may use.")
    opened: str | None = column("Opening date")
    closed: str | None = column("Closing date")
    in_service: str | None = column("In service")
    for_riders: str | None = column("For riders", "Yes or no. No is a depot or a test dock.")


class TripSettings(TableSettings):
    add_stations: bool = parameter(
        False, "Add missing stations", "Make stations of the trips' ends that have a position and match none."
    )
    numbering: Literal["id", "short_name"] | None = numbering()
    duration_unit: Literal["ms", "s", "min", "h"] | None = parameter(None, "Unit of duration", advanced=True)
    start_time: str | None = column("Start time")
    start_date: str | None = column("Start date", "Where date and time are in two columns.")
    end_time: str | None = column("End time")
    end_date: str | None = column("End date", "Where date and time are in two columns.")
    duration: str | None = column("Duration")
    start_station: str | None = column("Start station id")
    end_station: str | None = column("End station id")
    start_name: str | None = column("Start station name")
    end_name: str | None = column("End station name")
    start_lat: str | None = column("Start latitude")
    start_lon: str | None = column("Start longitude")
    end_lat: str | None = column("End latitude")
    end_lon: str | None = column("End longitude")
    member: str | None = column("Member or casual")
    bike_type: str | None = column("Kind of bike", "Such as classic, electric or scooter.")
    trip_id: str | None = column("Trip id")
    bike_id: str | None = column("Bike id")


class _CountSettings(FeedSettings):
    counted_at: str | None = parameter(
        None, "Counted at", "For a file with no time, or only half of one: 04:00, or 2025-06-17T04:00."
    )


class StatusSettings(_CountSettings):
    numbering: Literal["id", "short_name"] | None = numbering()
    time: str | None = column("Time")
    date: str | None = column("Date", "Where date and time are in two columns.")
    station_id: str | None = column("Station id")
    bikes: str | None = column("Bikes available")
    ebikes: str | None = column("E-bikes available", "Among the bikes.")
    bike_id: str | None = column("Bike id", "Where each bike has a row of its own.")
    docks: str | None = column("Free docks")
    bikes_disabled: str | None = column("Broken bikes")
    docks_disabled: str | None = column("Broken docks")
    is_installed: str | None = column("Installed")
    is_renting: str | None = column("Renting")
    is_returning: str | None = column("Taking returns")
    state: str | None = column("State", "Open or closed; in a list of outages, empty or full.")
    start_time: str | None = column("Outage from")
    end_time: str | None = column("Outage to")


class VehicleSettings(_CountSettings):
    flat_below: float = parameter(
        10.0,
        "Too flat to rent below",
        "Such a bike is no stock, and still takes a dock.",
        unit="%",
        ge=0,
        le=100,
    )
    full_range_km: float | None = parameter(
        None, "Range when full", "For a file that gives ranges and not their maximum.",
        unit="km", advanced=True, gt=0, le=2000,
    )  # fmt: skip
    time: str | None = column("Time")
    date: str | None = column("Date", "Where date and time are in two columns.")
    vehicle_id: str | None = column("Vehicle id")
    station_id: str | None = column("Station id", "Blank for a loose bike.")
    lat: str | None = column("Latitude")
    lon: str | None = column("Longitude")
    bike_type: str | None = column("Kind of bike", "Such as classic, electric or scooter.")
    charge: str | None = column("Charge", "In percent, or as a share.")
    range_m: str | None = column("Range", "In metres, or in km if the column's name says so.")
    is_disabled: str | None = column("Out of order")
    is_reserved: str | None = column("Reserved")
    label: str | None = column("Number on the bike")


class VisitSettings(TableSettings):
    plan: str | None = parameter(
        None,
        "Plan that was driven",
        "A run's number. It gives the dates that a file lacks. Blank: the latest.",
    )
    time: str | None = column("Arrived")
    date: str | None = column("Date", "Where date and time are in two columns.")
    truck: str | None = column("Truck")
    station_id: str | None = column("Station", "Its id, number or name.")
    found: str | None = column("Bikes found")
    left: str | None = column("Bikes left")
    departed: str | None = column("Drove on")
    load: str | None = column("Bikes aboard", "After the stop.")
    skipped: str | None = column("Skipped", "Why the stop was not made.")
    run: str | None = column("Run")
    stop: str | None = column("Stop number")
    swaps: str | None = only_with("vehicles", column("Batteries swapped"))


class WeatherSettings(TableSettings):
    place: str | None = parameter(None, "Place", "For a file with several places: the one to use.")
    units: Literal["metric", "us"] | None = parameter(
        None, "Units", "Where the columns do not say: °C, mm and km/h, or °F, inches and mph."
    )
    time: str | None = column("Time")
    date: str | None = column("Date", "Where date and time are in two columns.")
    temperature: str | None = column("Temperature")
    precipitation: str | None = column("Precipitation")
    wind: str | None = column("Wind speed")
    humidity: str | None = column("Humidity")
    conditions: str | None = column("Conditions", "Words such as Rain or Snow.")
    place_column: str | None = column("Place")


class EventSettings(TableSettings):
    start_time: str | None = column("Start", "A time, or a date for a whole day.")
    end_time: str | None = column("End")
    name: str | None = column("Name")
    lat: str | None = column("Latitude", "Without a position, an event concerns every station.")
    lon: str | None = column("Longitude")


class CommuterSettings(FileSettings):
    commuter_id: str | None = column("Commuter")
    origin_lat: str | None = column("From latitude")
    origin_lon: str | None = column("From longitude")
    destination_lat: str | None = column("To latitude")
    destination_lon: str | None = column("To longitude")
    earliest_departure: str | None = column("Earliest departure")
    latest_arrival: str | None = column("Latest arrival")
    max_minutes: str | None = column("Time budget", "The most minutes from door to door.")
    can_drive: str | None = column("Can drive", "Yes or no. Blank is yes.")
    drives_today: str | None = column("Drives today", "Yes, no, or a share of the days.")
    home_lat: str | None = column("Home latitude", "In a staff list, with one row a person.")
    home_lon: str | None = column("Home longitude")
    work_lat: str | None = column("Site latitude")
    work_lon: str | None = column("Site longitude")
    site: str | None = column("Site", "The name of an imported workplace.")
    work_starts: str | None = column("Work starts")
    work_ends: str | None = column("Work ends")
    work_hours: str | None = column("Working hours", "Both times in one cell, such as 08:00-16:30.")


class FlowSettings(FileSettings):
    zone_id: str | None = parameter(
        None, "Zones' ids", "The column of the zones file. Blank: the one that holds the flows' zones."
    )
    zone_lat: str | None = parameter(
        None, "Zones' latitude", "The column of a table of zones.", advanced=True
    )
    zone_lon: str | None = parameter(
        None, "Zones' longitude", "The column of a table of zones.", advanced=True
    )
    crs: str | None = parameter(
        None,
        "Coordinate system",
        "Of the zones file, such as EPSG:2154, where it does not say.",
        advanced=True,
    )
    home_zone: str | None = column("Home zone")
    work_zone: str | None = column("Work zone")
    commuters: str | None = column("Commuters", "In LODES S000, or one group's column, such as SE01.")
    drives_today: str | None = column("Share who drive today")
    home_lat: str | None = column("Home latitude")
    home_lon: str | None = column("Home longitude")
    work_lat: str | None = column("Work latitude")
    work_lon: str | None = column("Work longitude")
    home_radius_m: str | None = column("Home radius", "Homes lie within so many metres of the position.")
    work_radius_m: str | None = column("Work radius", "Jobs lie within so many metres of the position.")


class WorkplaceSettings(FileSettings):
    name: str | None = column("Name")
    lat: str | None = column("Latitude")
    lon: str | None = column("Longitude")
    jobs: str | None = column("Jobs")


class PopulationSettings(WorkplaceSettings):
    population: str | None = column("Residents")


class OverlaySettings(Parameters):
    replace: bool = parameter(False, "Replace", "Remove the project's other map layers first.")
    crs: str | None = parameter(None, "Coordinate system", "Such as EPSG:2154, where the file does not say.")

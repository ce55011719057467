import pytest
from support import data_of, load

from evenride.core import api


def rows(project, *columns):
    weather = data_of(project).weather()
    return (
        weather.assign(time=weather["time"].map(lambda time: time.isoformat()))
        .fillna({"precipitation_mm": -1})[list(columns)]
        .values.tolist()
    )


def test_noaa_keeps_standard_time_and_us_units_and_mixes_report_types(project):
    report = load(
        project,
        "weather",
        """
        DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyDewPointTemperature,HourlyPrecipitation,HourlyWindSpeed
        2024-07-01T08:30:00,FM-16,70,1,0.05,10
        2024-07-01T08:51:00,FM-15,68s,1,0.10,10
        2024-07-01T09:51:00,FM-15,77,1,T,-9999
        2024-07-01T10:51:00,FM-15,50,1,M,0
        2024-07-01T23:59:00,SOD,,,1.5,
        """,
    )
    assert rows(project, "time", "temperature_c", "precipitation_mm") == [
        ["2024-07-01T09:00:00+02:00", 20, 2.54],
        ["2024-07-01T10:00:00+02:00", 25, 0],
        ["2024-07-01T11:00:00+02:00", 10, -1],
    ]
    weather = data_of(project).weather()
    assert (weather["wet"][1], weather["wind_kmh"][0], weather["wind_kmh"].count()) == (True, 16.09, 2)
    assert sum(report.set_aside.values()) == 2


def test_open_meteo_has_one_offset_for_the_whole_series(project):
    load(
        project,
        "weather",
        """
        latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
        48.8,2.3,40,7200,Europe/Paris,CEST

        time,temperature_2m (°C),rain (mm),wind_speed_10m (m/s)
        2024-01-10T08:00,1.5,0.2,10
        2024-01-10T09:00,2.5,0,5
        """,
    )
    assert rows(project, "time", "minutes", "wind_kmh")[0] == ["2024-01-10T07:00:00+01:00", 60, 36]


def test_daily_rows_at_midnight_and_blank_rain_is_unknown(project):
    load(project, "weather", "date,tmin,tmax,prcp\n2024-01-01 00:00:00,2,6,\n2024-01-02 00:00:00,3,5,0\n")
    assert rows(project, "minutes", "temperature_c", "precipitation_mm") == [[1440, 4, -1], [1440, 4, 0]]
    assert data_of(project).weather()["wet"].isna().tolist() == [True, False]


def test_rain_given_only_in_words(project):
    load(
        project, "weather", "Date/Time,Temp (°C),Weather\n2024-01-01 01:00,1,Snow\n2024-01-01 02:00,1,Clear\n"
    )
    assert rows(project, "wet") == [[True], [False]]


def test_of_several_places_the_user_picks_one(project):
    text = "Date,Mean_Temperature_F,zip\n1/13/2024,50,94107\n1/13/2024,68,95113\n"
    with pytest.raises(api.InputError, match=r"94107, 95113.*--set place="):
        load(project, "weather", text)
    load(project, "weather", text, place="95113")
    assert rows(project, "temperature_c") == [[20]]

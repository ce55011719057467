import pandas as pd
import pytest
from support import data_of, load

from evenride.core import api


def readings(project, *columns):
    status = data_of(project).status()
    return status.assign(time=status["time"].dt.strftime("%H:%M%z"))[list(columns)].values.tolist()


def test_a_long_table_keeps_disabled_counts_and_closed_stations(project):
    report = load(
        project,
        "status",
        """
        Horodatage;Station;Vélos disponibles;Bornes libres;Vélos indisponibles;État
        13/03/2024 08:00;7;3;10;2;OUVERTE
        13/03/2024 08:00;8;5;5;0;FERMÉE
        13/03/2024 08:00;8;5;5;0;FERMÉE
        13/03/2024 08:05;7;-1;10;0;OUVERTE
        """,
    )
    assert readings(project, "station_id", "bikes", "docks", "bikes_disabled", "is_renting") == [
        ["7", 3, 10, 2, True],
        ["8", 5, 5, 0, False],
    ]
    assert (report.duplicates, report.set_aside) == (1, {"its number of bikes is not a count": 1})


@pytest.mark.parametrize("names", [("007", "8"), ("Station 1", "Station 2"), ("Old Mill", "Quay")])
def test_a_wide_table(project, names):
    load(
        project,
        "status",
        f"timestamp,hour,{','.join(names)}\n2024-03-13 08:00,8,3,4\n2024-03-13 09:00,9,,0\n",
    )
    assert readings(project, "station_id", "bikes") == [[names[0], 3], [names[1], 4], [names[1], 0]]


@pytest.mark.parametrize("step", [1, -1])
def test_the_repeated_hour_is_told_apart_by_the_order_of_the_rows(project, step):
    rows = [
        f"2024-10-27 {time},7,{bikes}\n"
        for bikes, time in enumerate(["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"])
    ]
    load(project, "status", "time,station_id,bikes\n" + "".join(rows[::step]))
    assert data_of(project).status()["bikes"].tolist() == list(range(6))


def test_a_list_of_outages(project):
    report = load(
        project,
        "status",
        """
        Terminal Number,Station Name,Status,Start,End
        7,Old Mill,empty,2024-03-13 08:00,2024-03-13 08:40
        7,Old Mill,Full,2024-03-13 18:00,2024-03-13 18:05
        7,Old Mill,Full,2024-03-13 19:00,2024-03-13 18:05
        """,
    )
    outages = data_of(project).outages()
    assert outages["state"].tolist() == ["empty", "full"]
    assert (outages["end_time"] - outages["start_time"]).sum() == pd.Timedelta(minutes=45)
    assert report.set_aside == {"it ends before it starts": 1}


def test_trips_are_not_taken_for_status(project):
    with pytest.raises(api.InputError, match="no column holds"):
        load(
            project,
            "status",
            "start_time,end_time,start_station,end_station\n2024-03-13 08:00,2024-03-13 08:10,1,2\n",
        )

"""The same made-up table, saved in many ways, gives the same project."""

import gzip
import io
import json
import zipfile

import pandas as pd
import pytest
from support import data_of, load, snapshot, write

from evenride.core import api
from evenride.core.readers.files import limits
from evenride.core.readers.table import encoding

TRIPS = pd.DataFrame(
    {
        "Start Time": pd.to_datetime(["2024-03-13 08:01", "2024-03-31 01:50", "2024-04-02 23:50"]),
        "End Time": pd.to_datetime(["2024-03-13 08:22", "2024-03-31 03:10", "2024-04-03 00:20"]),
        "Start Station ID": ["007", "5379.10", "KA15"],
        "Start Station Name": ["Hôtel de Ville", 'Gare, côté "Est"', "Marché; Nord"],
        "End Station ID": ["5379.1", "007", "007"],
        "Start Lat": [48.85, 48.8625, 48.871],
        "Start Lon": [2.35, 2.3575, -2.361],
    }
)


def csv(frame=TRIPS, **options):
    return frame.to_csv(index=False, **options)


def saved(method, **options):
    content = io.BytesIO()
    getattr(TRIPS, method)(content, index=False, **options)
    return content.getvalue()


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def with_times(convert):
    zoned = {name: TRIPS[name].dt.tz_localize("Europe/Paris") for name in ("Start Time", "End Time")}
    return csv(TRIPS.assign(**{name: times.map(convert) for name, times in zoned.items()}))


def renamed(*names):
    return csv(TRIPS.set_axis(list(names), axis=1))


FORMS = {
    "bom": lambda: csv().encode("utf-8-sig"),
    "utf-16 with tabs": lambda: csv(sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda: csv().encode("utf-16-le"),
    "cp1252": lambda: csv().encode("cp1252"),
    "mac": lambda: csv(lineterminator="\r").encode("mac_roman"),
    "decimal commas": lambda: csv(sep=";", decimal=",", lineterminator="\r\n"),
    "bars": lambda: csv(sep="|"),
    "title and empty rows": lambda: "Trips, spring\n\n" + csv().replace("\n", "\n,,,,,,\n\n"),
    "sep line": lambda: "sep=;\n" + csv(sep=";"),
    "padded": lambda: csv().replace("\n", ",,\n"),
    "day first": lambda: csv(date_format="%d/%m/%Y %H:%M"),
    "month first, am and pm": lambda: csv(date_format="%m/%d/%y %I:%M:%S %p"),
    "month names": lambda: csv(date_format="%a, %d %b %Y %H:%M"),
    "fractions": lambda: csv(date_format="%Y/%m/%d %H:%M:%S.1450"),
    "offsets": lambda: with_times(lambda time: time.isoformat()),
    "utc": lambda: with_times(lambda time: f"{time.tz_convert('UTC'):%d.%m.%Y %H:%M} UTC"),
    "epoch seconds": lambda: with_times(lambda time: int(time.timestamp())),
    "epoch milliseconds": lambda: with_times(lambda time: int(time.timestamp()) * 1000 + 450),
    "shouting": lambda: renamed(*(name.upper().replace(" ", "") for name in TRIPS)),
    "french": lambda: renamed(
        "Date de début",
        "Date de fin",
        "Code station départ",
        "Nom de la station de départ",
        "Code station arrivée",
        "Latitude départ",
        "Longitude départ",
    ),
    "spanish": lambda: renamed(
        "Fecha inicio",
        "Fecha fin",
        "Id estación origen",
        "Nombre estación origen",
        "Id estación destino",
        "Latitud origen",
        "Longitud origen",
    ),
    "german": lambda: renamed(
        "Startzeit",
        "Endzeit",
        "Startstation Nr",
        "Startstation",
        "Zielstation Nr",
        "Start Breitengrad",
        "Start Längengrad",
    ),
    "gzip": lambda: gzip.compress(csv().encode()),
    "zip with litter": lambda: zipped(
        **{
            "a/t.csv": csv(),
            "__MACOSX/a/._t.csv": "x",
            "stations.csv": "id,lat,lon\n1,2,3\n",
            "read.pdf": "x",
        }
    ),
    "zip in a zip": lambda: zipped(**{"inner.zip": zipped(**{"t.csv": csv()})}),
    "xlsx": lambda: saved("to_excel", startrow=2),
    "parquet": lambda: saved("to_parquet"),
    "json": lambda: TRIPS.to_json(orient="records", date_format="iso"),
    "json lines": lambda: TRIPS.to_json(orient="records", date_format="iso", lines=True),
}


def import_bytes(project, content, kind="trips", **settings):
    path = project.parent / "table.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return api.import_files(project, kind, path, settings)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_trips(project, form):
    report = import_bytes(project, FORMS[form]())
    trips = data_of(project).trips()
    assert (report.rows_read, report.set_aside) == (3, {})
    for column, name in (("start_time", "Start Time"), ("end_time", "End Time")):
        assert trips[column].dt.tz_localize(None).tolist() == TRIPS[name].tolist()
    for column, name in (
        ("start_station", "Start Station ID"),
        ("end_station", "End Station ID"),
        ("start_name", "Start Station Name"),
    ):
        assert trips[column].tolist() == TRIPS[name].tolist()
    assert trips["start_lon"].tolist() == pytest.approx(TRIPS["Start Lon"].tolist())


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1250", "Plac Świętokrzyski Łąka"),
        ("cp1251", "Площадь Революции"),
        ("cp949", "망원역 앞 대여소"),
        ("cp932", "東京駅まえ"),
    ],
)
def test_legacy_code_pages_are_recognised_and_reported(project, page, name):
    report = import_bytes(project, f"id,name,lat,lon\n1,{name},48.8,2.3\n".encode(page), "stations")
    assert data_of(project).stations()["name"][0] == name
    assert ("encoding", page) in [(guess.setting, guess.value) for guess in report.guesses]


def test_the_encoding_can_be_set(project):
    import_bytes(
        project, "id,name,lat,lon\n1,Αθήνα,48.8,2.3\n".encode("iso8859_7"), "stations", encoding="iso8859_7"
    )
    assert data_of(project).stations()["name"][0] == "Αθήνα"


def test_broken_rows_are_counted_named_and_exported_and_spoil_no_others(project):
    report = load(
        project,
        "trips",
        """
        start_time,end_time,start_station,end_station,last name
        2024-03-13 08:00,2024-03-13 08:10,"Bob's,2,Secret
        2024-03-13 08:01,2024-03-13 08:10,2,Secret
        0000-00-00 00:00,2024-03-13 08:10,1,2,Secret

        2024-03-13 08:20,2024-03-13 08:10,1,2,Secret
        2024-03-13 08:30,2024-03-13 08:40,"two
        lines",2,Secret
        2024-03-13 08:31,NULL,1,NULL,Secret
        """,
    )
    assert report.set_aside == {
        "it has too few cells": 1,
        "its start time cannot be read": 1,
        "it ends before it starts": 1,
    }
    assert data_of(project).trips()["start_station"].tolist() == ["Bob's", "two lines", "1"]
    api.export(project, "set_aside", project.parent / "aside.csv")
    aside = pd.read_csv(project.parent / "aside.csv")
    assert aside["row"].tolist() == [3, 4, 6]
    assert "0000-00-00" in aside["values"][1]
    assert not any(
        "Secret" in data_of(project).table(name).to_csv() for name in data_of(project).manifest.tables
    )


def test_rows_keep_their_numbers_across_blocks(project, monkeypatch):
    monkeypatch.setattr(encoding.TextDecoder.blocks, "__defaults__", (301,))
    rows = [f'2024-03-13 08:{minute:02d},2024-03-13 09:00,"a\r\nb",é' for minute in range(50)]
    rows[41] = "yesterday,2024-03-13 09:00,a,b"
    report = import_bytes(project, "\r\n".join(["start_time,end_time,start_station,end_station", *rows]))
    assert (report.rows_added, data_of(project).table("set_aside")["row"].tolist()) == (49, [84])


def test_a_mapping_is_reported_can_be_set_and_is_remembered(project):
    header = "Leaves,Arrives,Alpha,Omega,start station\n"
    march = header + "2024-03-13 08:00,2024-03-13 08:10,1,2,wrong\n"
    with pytest.raises(api.InputError, match=r"--set end_station=COLUMN.*Alpha, Omega"):
        load(project, "trips", march)
    load(project, "trips", march, start_station="alpha", end_station="4", start_name="none")
    report = load(project, "trips", header + "2024-04-13 08:00,2024-04-13 08:10,3,4,wrong\n")
    assert data_of(project).trips()["start_station"].tolist() == ["1", "3"]
    assert {"start_station", "start_time"} <= {guess.setting for guess in report.guesses}


def test_a_file_with_no_header_is_recognised_by_its_values(project):
    rows = [
        f"SPB-{n},2024-03-13 08:{n:02d}:00,{100 + n % 5},2024-03-13 08:{n + 9:02d}:00,{100 + n % 4},{n * 71}"
        for n in range(20)
    ]
    report = import_bytes(project, "\n".join(rows))
    assert data_of(project).trips().loc[7, ["start_station", "end_station"]].tolist() == ["102", "103"]
    assert (report.rows_added, len(report.warnings)) == (20, 2)


def test_a_header_glued_to_the_first_row(project):
    load(project, "status", "station_id,last_reported,bikes,docks7,1666555407,13,15\n8,1666555407,14,1\n")
    assert data_of(project).status()["docks"].tolist() == [15, 1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\n \n", "no rows"),
        (bytes(range(256)) * 20, "not a table"),
        (gzip.compress(csv().encode())[:-30], "damaged or cut short"),
        (zipped(**{"t.csv": csv()})[:-40], "damaged or cut short"),
        (zipped(**{"xl/workbook.xml": "<"}), "damaged workbook"),
        (b"PAR1 nothing more", "damaged Parquet"),
        (b'{"data": [1, 2', "not whole JSON"),
        (b"[" * 100_000, "nested more than the limit"),
        (
            gzip.compress(gzip.compress(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a,b")))))),
            "levels deep",
        ),
        (b"a" * (limits.LINE_BYTES + limits.MIB), "line longer than the limit"),
        (b"start_time,end_time,start_station,end_station\nsoon,later,1,2\n", "start_time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name_and_changes_nothing(project, content, words):
    before = snapshot(project)
    with pytest.raises(api.InputError, match=f"table.dat.*{words}"):
        import_bytes(project, content)
    assert snapshot(project) == before


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(**{"t.csv": content})])
def test_a_file_that_unpacks_beyond_reason_is_refused(project, monkeypatch, pack):
    monkeypatch.setattr(limits, "PACKING_FREE_BYTES", limits.MIB)
    with pytest.raises(api.InputError, match="unpacks to more than"):
        import_bytes(project, pack(csv().encode() + b"\n" * 3 * limits.MIB))


def test_one_bad_file_of_several_leaves_the_project_as_it_was(project):
    files = [
        write(project.parent, "good.csv", csv()),
        write(project.parent, "bad.json", json.dumps([{"a": 1}])),
    ]
    with pytest.raises(api.InputError, match=r"bad\.json"):
        api.import_files(project, "trips", files)
    assert not data_of(project).has("trips")

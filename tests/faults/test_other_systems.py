"""What Windows and macOS do differently, imitated."""

import os
import ssl
import stat
import urllib.request
from pathlib import Path

import osmium
import pytest
import small_town
import truststore
from roads.maps import osm_xml, street, table
from support import load, write

from evenride.core import api
from evenride.core.readers.files.download import web_opener
from evenride.core.store import files
from evenride.core.store.runs import quoted_for_windows


def refuse(*_):
    raise PermissionError(13, "Access is denied")


@pytest.mark.parametrize("can_link", [True, False])
def test_pyosmium_is_given_only_ascii_paths(project, tmp_path, monkeypatch, can_link):
    (home := tmp_path / "Zoë").mkdir()
    opened, real = [], osmium.io.File
    monkeypatch.setattr(osmium.io, "File", lambda path, *more: opened.append(path) or real(path, *more))
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    for name in () if can_link else ("symlink_to", "hardlink_to"):
        monkeypatch.setattr(Path, name, refuse)
    api.import_files(project, "roads", write(home, "Köln.osm", osm_xml({1: street(201, 202, 203)})))
    assert opened and all(path.isascii() for path in opened) and len(table(project, "roads")) == 1


def test_wildcards_are_expanded(project, tmp_path):
    (folder := tmp_path / "in [new]").mkdir()
    for month in (1, 2):
        rows = small_town.commutes(f"2024-0{month}-15", f"2024-0{month}-15")
        write(folder, f"trips{month}.csv", "start_time,end_time,start_station,end_station\n" + rows)
    assert api.import_files(project, "trips", str(folder / "trips*.csv")).rows_added == 20
    with pytest.raises(api.InputError, match="no such file"):
        api.import_files(project, "trips", str(folder / "rides*.csv"))


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("at=2024-03-18T04:00+01:00", "at=2024-03-18T04:00+01:00"),
        ("skip=A&B,C;D", '"skip=A&B,C;D"'),
        ("C:\\my city\\", '"C:\\my city\\\\"'),
        ('depot="Zoo"', '"depot=""Zoo"""'),
    ],
)
def test_words_are_quoted_for_windows_shells(word, quoted):
    assert quoted_for_windows(word) == quoted


def test_a_rename_waits_for_a_scanner_and_is_synced(tmp_path, monkeypatch):
    turns, synced = [refuse, refuse, Path.replace], []
    monkeypatch.setattr(Path, "replace", lambda *paths: turns.pop(0)(*paths))
    monkeypatch.setattr(os, "fsync", lambda handle: synced.append(stat.S_ISDIR(os.fstat(handle).st_mode)))
    files.write_json(tmp_path / "a.json", 1)
    assert (tmp_path / "a.json").read_text() == "1\n" and synced == [False, True]
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(files, "_RENAME_PAUSES_S", (0,))
    with pytest.raises(api.InputError, match="cannot be written"):
        files.write_json(tmp_path / "a.json", 2)


def test_no_export_goes_into_the_project_under_another_case(project, monkeypatch):
    load(project, "stations", small_town.STATIONS)
    (project / "DATA").mkdir(exist_ok=True)
    monkeypatch.setattr(Path, "samefile", lambda one, other: str(one).lower() == str(other).lower())
    with pytest.raises(api.InputError, match="project's own files"):
        api.export(project, "stations", project / "DATA" / "stations.csv")


def test_https_is_checked_against_the_systems_certificates():
    (handler,) = (one for one in web_opener().handlers if isinstance(one, urllib.request.HTTPSHandler))
    context = handler._context
    assert isinstance(context, truststore.SSLContext)
    assert context.check_hostname and context.verify_mode == ssl.CERT_REQUIRED

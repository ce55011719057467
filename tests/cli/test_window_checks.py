import sys

import pytest

from evenride.cli import qt_libraries, window
from evenride.core import api

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="displays and libraries as on Linux")


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """No display to begin with; the folders for which a window was opened."""
    folders = []
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(window, "show", lambda folder: folders.append(folder) or 0)
    monkeypatch.setattr(window, "_x_server_answers", lambda: True)
    return folders


@pytest.mark.parametrize("platform", ["", "offscreen"])
def test_with_no_display_the_demo_says_where_its_sheets_are(
    evenride, opened, tmp_path, monkeypatch, platform
):
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    monkeypatch.setattr(api, "demo", lambda folder, feedback: folder / "sheets.pdf")
    answer = evenride("demo", tmp_path)
    assert (answer.status, opened) == (0, [])
    assert str(tmp_path / "sheets.pdf") in answer.out
    assert "no display" in answer.err


def test_with_no_display_the_window_is_not_tried(evenride, opened, project):
    for answer in (evenride("--json"), evenride("open", project, "--json")):
        assert (answer.status, opened) == (1, [])
        assert "no display" in answer.json["error"]


def test_a_library_missing_for_qt_itself_names_its_package(evenride, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    monkeypatch.setattr(qt_libraries, "loads", lambda library: library != "libEGL.so.1")
    answer = evenride()
    assert answer.status == 1
    assert "apt-get install libegl1\n" in answer.err
    assert "dnf install libglvnd-egl\n" in answer.err


def test_a_library_missing_for_x11_is_found_before_qt_aborts(evenride, opened, project, monkeypatch):
    pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(qt_libraries, "loads", lambda name: not name.endswith(("qxcb.so", "xcb-cursor.so.0")))
    assert "apt-get install libxcb-cursor0\n" in evenride("open", project).err
    assert opened == []

    monkeypatch.setattr(qt_libraries, "loads", lambda name: True)
    assert (evenride("open", project).status, evenride().status, opened) == (0, 0, [project, None])

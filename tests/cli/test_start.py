import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """The script, on an empty checkout that has an environment. `start.ran` holds the steps it would run."""
    spec = importlib.util.spec_from_file_location("start", ROOT / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    start.ROOT, start.PYTHON, start.STAMP = tmp_path, tmp_path / "python", tmp_path / "stamp"
    for name in ("python", "pip", "pyproject.toml", "core/a.py", "build/__editable__.evenride"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    start.ran = []
    start.succeeds = lambda *command, env=None: start.ran.append(command) or True
    monkeypatch.syspath_prepend(ROOT)
    return start


def test_it_installs_again_only_when_files_or_needs_change(start, tmp_path):
    def installs(for_tests=False):
        start.ran.clear()
        start.install(for_tests)
        return [command[command.index("-e") + 1] for command in start.ran]

    assert (installs(), installs()) == (["."], [])
    (tmp_path / "core/b.py").touch()
    assert (installs(), installs(for_tests=True), installs()) == (["."], [".[dev]"], [])
    (tmp_path / "pyproject.toml").write_text("# changed")
    assert installs() == [".[dev]"]


def test_without_qts_libraries_window_tests_are_left_out_but_never_in_ci(start, monkeypatch, capsys):
    monkeypatch.setattr("cli.qt_libraries.missing", lambda libraries: ["libEGL.so.1"])
    monkeypatch.setattr("shutil.which", lambda name: None)
    monkeypatch.delenv("CI", raising=False)
    assert "tests/gui" in start.window_test_options()
    assert "apt-get install libegl1" in capsys.readouterr().err
    monkeypatch.setenv("CI", "true")
    with pytest.raises(SystemExit, match="libegl1"):
        start.window_test_options()


def test_an_old_python_is_told_what_is_needed(start, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"Python 3\.11 or later"):
        patch.setattr(sys, "version_info", (3, 10, 0))
        start.main([])

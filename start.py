"""Set Evenride up in .venv, then use it. Needs nothing but Python 3.11 or later.

python start.py                 open the demo
python start.py test [ARGS]     run the tests; ARGS go to pytest
python start.py ARGS            run `evenride ARGS`
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "evenride-installed.txt"
IN_PARALLEL = ("--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile")
SOURCE_FOLDERS = ("cli", "core", "gui", "plugins", "resources")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: object, env: dict[str, str] | None = None) -> bool:
    """Run a step of the set-up. Its output goes to standard error, which keeps `--json` clean."""
    return subprocess.call([str(word) for word in command], cwd=ROOT, env=env, stdout=2) == 0


def fingerprint() -> str:
    """Changes when installing again is needed: a strict editable install links files one by one."""
    files = sorted(
        path
        for folder in SOURCE_FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    )
    # On Windows the links may be hard ones, which an editor that replaces a file breaks.
    names = [f"{path} {path.stat().st_mtime_ns if os.name == 'nt' else ''}" for path in files]
    return hashlib.sha256(os.fsencode("\n".join(names)) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()


def make_environment() -> None:
    say(f"Making a Python environment in {VENV}")
    if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit("The environment could not be made. On Debian or Ubuntu: sudo apt-get install python3-venv")


def install(for_tests: bool) -> None:
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        make_environment()
    installed = STAMP.read_text().split() if STAMP.exists() else []
    target = ".[dev]" if for_tests or ".[dev]" in installed else "."
    wanted = [fingerprint(), target]
    if installed == wanted and any(ROOT.glob("build/__editable__*")):
        return
    say("Installing Evenride and its libraries. The first time takes a few minutes.")
    STAMP.unlink(missing_ok=True)
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not succeeds(*pip, "-e", target, "--config-settings", "editable_mode=strict"):
        sys.exit("The installation failed; pip's reason is above.")
    STAMP.write_text(" ".join(wanted))


def window_test_options() -> list[str]:
    """Get Qt's system libraries if that can be done; otherwise the options that leave its tests out."""
    from cli import qt_libraries

    absent = qt_libraries.missing(qt_libraries.FOR_ANY_WINDOW)
    if absent and shutil.which("apt-get") and os.geteuid() == 0:
        packages = [*qt_libraries.debian_packages(absent), "fonts-dejavu-core"]
        say(f"Installing system packages for the window's tests: {' '.join(packages)}")
        unattended = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        succeeds("apt-get", "update", "-qq", env=unattended)
        succeeds("apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages, env=unattended)
        absent = qt_libraries.missing(absent)
    if not absent:
        return []
    if os.environ.get("CI"):
        sys.exit(qt_libraries.advice(absent))
    say(qt_libraries.advice(absent))
    return ["-p", "no:pytest-qt", "--ignore", "tests/gui"]


def hand_over(*arguments: str, cwd: Path | None = None) -> int:
    child = subprocess.Popen([str(PYTHON), *arguments], cwd=cwd)
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the child's to handle.
    try:
        return child.wait()
    finally:
        signal.signal(signal.SIGINT, before)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Evenride needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    install(for_tests=testing)
    if not testing:
        return hand_over("-P", "-m", "evenride.cli", *(arguments or ["demo", str(ROOT / "evenride-demo")]))
    options = window_test_options()
    status = hand_over("-P", "-m", "pytest", *IN_PARALLEL, *options, *arguments[1:], cwd=ROOT)
    if options:
        say("The window's tests (tests/gui) were NOT run: Qt's system libraries are missing, as said above.")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

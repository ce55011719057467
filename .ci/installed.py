"""Install Evenride into a clean environment outside the checkout, and use it there.

python .ci/installed.py wheel     a wheel built here, and the example plugin
python .ci/installed.py git       the same, from this repository's last commit as a git URL
python .ci/installed.py oldest    the test suite, on the oldest libraries that pyproject.toml allows
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHOWS_IN_THE_WINDOW = """
from pathlib import Path
from PySide6.QtCore import QSettings
from evenride.gui.app import application
from evenride.gui.window import MainWindow

if __name__ == "__main__":
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "preferences")
    with application() as app:
        window = MainWindow()
        window.session.open(Path("city"), "busiest")
        while not window.session.idle:
            app.processEvents()
        plan = window.workspace.plan
        assert (plan.plugin.name, list(plan.form.fields)) == ("busiest", ["top"])
        assert plan.choose("simulate") and "shuttle" in plan.ticks["simulate"].boxes
        window.close()
"""


def main(source: str) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        scripts = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | {
            "QT_QPA_PLATFORM": "offscreen"
        }

        def run(*command: object, quiet: bool = False) -> str:
            words = list(map(str, command))
            return subprocess.run(
                words,
                cwd=scratch,
                env=environment,
                check=True,
                text=True,
                stdout=subprocess.PIPE if quiet else None,
            ).stdout

        def evenride(*words: str) -> dict:
            return json.loads(run(scripts / "evenride", *words, "--json", quiet=True))

        run(sys.executable, "-m", "venv", scratch / "env")
        python = scripts / "python"
        pip = python, "-m", "pip", "--quiet", "--disable-pip-version-check"
        # A copy, since building leaves files beside the source.
        copy = shutil.copytree(
            ROOT,
            scratch / "source",
            ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "evenride-demo"),
        )
        if source == "oldest":
            run(*pip, "install", "uv")
            run(
                python,
                "-m",
                "uv",
                "pip",
                "install",
                "--resolution=lowest-direct",
                "-r",
                copy / "pyproject.toml",
                "--extra=cp",
                "--extra=cluster",
            )
            run(*pip, "install", f"{copy}[dev]")
            run(
                python,
                "-m",
                "pytest",
                "-q",
                "--numprocesses=2",
                "--dist=loadfile",
                "-p",
                "no:cacheprovider",
                ROOT / "tests",
            )
            return
        if source == "wheel":
            run(*pip, "wheel", "--no-deps", copy)
        run(
            *pip,
            "install",
            "--no-compile",
            next(scratch.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}",
        )
        sheets = Path(evenride("demo", "city", "--no-window")["sheets"])
        assert sheets.read_bytes().startswith(b"%PDF")
        assert [one["plugin"] for one in evenride("runs", "city")["runs"]] == ["shift"]
        run(*pip, "install", copy / "examples" / "plugin", "pytest")
        listed = evenride("plugins")
        assert "busiest" in [plugin["name"] for plugin in listed["plugins"]] and not listed["failures"], (
            listed
        )
        assert evenride("run", "city", "busiest", "--set", "top=3")["summary"]["trips"] > 0
        assert evenride("run", "city", "top_up")["summary"]["stops"] > 0
        evenride("export", "city", "latest", "--to", "route.pdf", "--set", "language=es")
        assert (scratch / "route.pdf").read_bytes().startswith(b"%PDF")
        run(
            python,
            "-m",
            "pytest",
            "-q",
            shutil.copy(copy / "examples" / "plugin" / "tests" / "test_example.py", scratch),
        )
        (scratch / "window.py").write_text(SHOWS_IN_THE_WINDOW, encoding="utf-8")
        run(python, "window.py")
    print(f"Installed from {source}: the demo, its sheets and the example plugin work.")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"], ["oldest"]):
        sys.exit(__doc__)
    main(sys.argv[1])

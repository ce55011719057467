"""Starting the window."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from evenride.core.base.processes import beside
from evenride.gui import preferences
from evenride.gui.state.interpreter import favouring_the_gui_thread
from evenride.gui.state.tasks import explained
from evenride.gui.theme import apply_theme, theme_called
from evenride.gui.window import MainWindow


@contextlib.contextmanager
def application() -> Iterator[QApplication]:
    running = QApplication.instance()
    app = running if isinstance(running, QApplication) else QApplication(sys.argv[:1])
    app.setApplicationName("Evenride")
    apply_theme(app, theme_called(preferences.store().value("theme"), app))
    with favouring_the_gui_thread():
        yield app


def run_window(folder: Path | None) -> int:
    """Show a project, or the start page, until the user closes the window. Return the exit status."""
    with application() as app, _compiling_ahead():
        return _run(app, folder)


@contextlib.contextmanager
def _compiling_ahead() -> Iterator[None]:
    """From the first start after installing, until that has once been finished."""
    installed = f"{Path(__file__).resolve()} {Path(__file__).stat().st_mtime_ns}"
    if preferences.store().value("compiled") == installed:
        yield
        return
    with beside("evenride.core.demo.sample:warm_up") as process:
        yield
        if process.poll() == 0:
            preferences.store().setValue("compiled", installed)


def _run(app: QApplication, folder: Path | None) -> int:
    window, hook = MainWindow(), sys.excepthook
    window.show()
    if folder is not None:
        QTimer.singleShot(0, window, lambda: window.session.open(folder))

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        QTimer.singleShot(0, window, lambda: window.show_error(explained(error)))

    # Python's own handler would not run until Qt next called into Python.
    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.excepthook = report
    try:
        return app.exec()
    finally:
        window.close()
        sys.excepthook = hook
        signal.signal(signal.SIGINT, on_interrupt)

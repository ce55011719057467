"""A small copy of the demo city, for tests of plugins and for compiling ahead."""

import contextlib
import os
import signal
import sys
import tempfile
from pathlib import Path

from evenride.core.contract.feedback import Feedback
from evenride.core.demo.description import load_description
from evenride.core.demo.files import write_demo_files
from evenride.core.jobs.plugin_run import run_plugin
from evenride.core.readers.kinds import import_sources
from evenride.core.store.project import Project


def build_sample(scratch: Path) -> Project:
    small = load_description().model_copy(
        update={"days": 21, "stations": 10, "weekday_trips": 220, "commuters": 8}
    )
    project = Project.create(scratch / "sample", small.timezone, name="Sample (made up)", made_up=True)
    for kind, path in write_demo_files(scratch, small).items():
        import_sources(project, kind, [path], None, Feedback())
    return project


def warm_up() -> None:
    """For a process of its own, which yields to all other work."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(10)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that the folder is removed.
    with tempfile.TemporaryDirectory(prefix="evenride-") as scratch:
        project = build_sample(Path(scratch))
        for plan in load_description().warm_ups:
            run_plugin(project, plan.plugin, plan.settings, Feedback())

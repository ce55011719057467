"""The verbs. Each returns an `Answer`, and imports nothing heavy that it does not need."""

import sys
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from evenride.cli import answers, window
from evenride.cli.answers import Answer
from evenride.cli.terminal import watching
from evenride.core import api
from evenride.core.base.errors import EvenrideError, InputError
from evenride.core.base.wording import counted
from evenride.core.contract import registry
from evenride.core.contract.parameters import split_values
from evenride.core.export.settings import FORMATS
from evenride.core.jobs.child_process import Runner
from evenride.core.readers.kinds import KINDS
from evenride.core.store.project import Project
from evenride.core.store.routines import kept_feed
from evenride.core.store.runs import list_runs

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Pairs = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting; repeat it.")]
# Declared for the help and the parser; `main` acts on it, since usage errors must heed it too.
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]


def _settings(pairs: list[str] | None, flag: str = "--set") -> dict[str, str]:
    settings = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{flag} takes KEY=VALUE, not '{pair}'.")
        settings[key.strip()] = value
    return settings


@app.callback(invoke_without_command=True)
def start_page(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    _json: Json = False,
) -> Answer | None:
    """Plan shared mobility. With no command, open the window."""
    if context.invoked_subcommand is not None:
        return None
    if show_version:
        return Answer({"version": version("evenride")}, [f"Evenride {version('evenride')}"])
    return _opening(None)


@app.command()
def demo(
    folder: Folder = Path("evenride-demo"),
    no_window: Annotated[bool, typer.Option("--no-window", help="Plan, but open no window.")] = False,
    _json: Json = False,
) -> Answer:
    """Make the made-up demo city, plan it, and show it."""
    with watching() as feedback:
        sheets = api.demo(folder, feedback=feedback).absolute()
    obstacle = None if no_window else window.obstacle(must_be_seen=True)
    warnings = feedback.warnings + ([obstacle] if obstacle else [])
    return Answer(
        {"project": str(folder), "sheets": str(sheets), "warnings": warnings},
        [f"The demo city is planned. The driver sheets are in {sheets}"],
        warnings,
        then=None if no_window or obstacle else partial(window.show, folder),
    )


@app.command("open")
def open_project(folder: Folder, _json: Json = False) -> Answer:
    """Open a project in the window."""
    return _opening(Project(folder).folder)


def _opening(folder: Path | None) -> Answer:
    if obstacle := window.obstacle():
        raise EvenrideError(f"{obstacle} `evenride --help` lists what works without it.")
    return Answer({"project": str(folder) if folder else None}, then=partial(window.show, folder))


@app.command()
def new(
    folder: Folder,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The city's zone, such as Europe/Paris.")],
    _json: Json = False,
) -> Answer:
    """Make an empty project."""
    api.new(folder, timezone)
    zone = Project(folder).manifest().timezone
    return Answer({"project": str(folder), "timezone": zone}, [f"Made the project {folder}, on {zone} time."])


@app.command("import")
def import_files(
    folder: Folder,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")],
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The files to read.")],
    pairs: Pairs = None,
    _json: Json = False,
) -> Answer:
    """Add files of one kind to a project."""
    with watching() as feedback:
        report = api.import_files(folder, kind, files, _settings(pairs), feedback=feedback)
    for warning in feedback.warnings:
        report.warn(warning)
    return Answer(report.model_dump(mode="json"), report.lines(), report.warnings)


@app.command()
def run(
    folder: Folder,
    plugin: Annotated[str, typer.Argument(metavar="PLUGIN", help="One that `evenride plugins` lists.")],
    pairs: Pairs = None,
    _json: Json = False,
) -> Answer:
    """Run a plugin and keep the run. Ctrl+C keeps the best answer so far."""
    with watching() as feedback, Runner() as runner:
        return answers.of_run(runner.run(folder, plugin, _settings(pairs), feedback))


@app.command()
def sweep(
    folder: Folder,
    plugin: Annotated[str, typer.Argument(metavar="PLUGIN", help="One that `evenride plugins` lists.")],
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="A setting and its values; repeat it.")
    ],
    pairs: Pairs = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster's.")] = None,
    _json: Json = False,
) -> Answer:
    """Run a plugin for every combination of some settings. A stopped sweep goes on where it was."""
    values = {key: split_values(text) for key, text in _settings(vary, "--vary").items()}
    with watching() as feedback:
        finished = api.sweep(folder, plugin, values, _settings(pairs), scheduler=scheduler, feedback=feedback)
    return answers.of_sweep(finished, api.result(folder, finished.id))


@app.command()
def export(
    folder: Folder,
    what: Annotated[str, typer.Argument(metavar="WHAT", help="A run's id, 'latest', or an imported kind.")],
    to: Annotated[Path, typer.Option(metavar="FILE", help=f"The ending is the format: {' '.join(FORMATS)}")],
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Only this table or layer.")] = None,
    pairs: Pairs = None,
    _json: Json = False,
) -> Answer:
    """Write a run or imported data to a file."""
    with watching() as feedback:
        warnings = api.export(folder, what, to, _settings(pairs), table=table, feedback=feedback)
    return Answer({"file": str(to), "warnings": warnings}, [f"Wrote {to}"], warnings)


@app.command()
def collect(
    folder: Folder,
    address: Annotated[
        str | None, typer.Argument(metavar="[URL]", help="Its gbfs.json. Left out: the project's feed.")
    ] = None,
    pairs: Pairs = None,
    _json: Json = False,
) -> Answer:
    """Poll a GBFS feed into the project, until Ctrl+C."""
    with watching() as feedback:
        tally = api.collect(folder, address, _settings(pairs), feedback=feedback)
    said = f"{counted(tally['polls'], 'poll')}: {tally['kept']:,} kept, {tally['failed']:,} failed."
    return Answer(tally | {"warnings": feedback.warnings}, [said], feedback.warnings)


@app.command()
def routine(
    folder: Folder,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Left out: list them.")] = None,
    pairs: Pairs = None,
    learn: Annotated[
        str | None, typer.Option(metavar="RUN", help="Take the handling times that this review found.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove it.")] = False,
    _json: Json = False,
) -> Answer:
    """Make or change a routine: a shift that `tonight` plans."""
    if name is None and (pairs or learn or remove):
        raise InputError("Name the routine, such as: evenride routine DIR Night --set starts=22:00")
    if name is not None and remove:
        api.remove_routine(folder, name)
    elif name is not None:
        api.save_routine(folder, name, _settings(pairs), learn=learn)
    return answers.of_routines(api.routines(folder), kept_feed(Project(folder).manifest()).get("address"))


@app.command()
def tonight(
    folder: Folder,
    name: Annotated[
        str | None, typer.Argument(metavar="[ROUTINE]", help="Left out: the one whose shift is next.")
    ] = None,
    pairs: Pairs = None,
    no_window: Annotated[
        bool, typer.Option("--no-window", help="Write the sheets, but do not open them.")
    ] = False,
    _json: Json = False,
) -> Answer:
    """Refresh the counts, plan the next shift, and write its sheets for paper and phone."""
    with watching() as feedback, Runner() as runner:
        made, files = runner.call("evenride.core.api:tonight", feedback, folder, name, _settings(pairs))
    is_watched = bool(files) and sys.stdout.isatty() and not (no_window or _json)
    answer = answers.of_run(
        made.model_copy(update={"warnings": list(dict.fromkeys(made.warnings + feedback.warnings))})
    )
    return replace(
        answer,
        content=answer.content | {"routine": made.routine, "files": list(map(str, files))},
        lines=[*answer.lines, *(f"Wrote {file}" for file in files)],
        then=partial(window.open_file, files[0]) if is_watched else None,
    )


@app.command()
def solve(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM.json", help="Places, trucks and travel times.")],
    pairs: Pairs = None,
    _json: Json = False,
) -> Answer:
    """Solve a bare routing problem."""
    settings = _settings(pairs)
    with watching() as feedback, Runner() as runner:
        # The search keeps its own time. Other solvers get a process that can be ended.
        if settings.get("method", "search") == "search":
            solution = api.solve(problem, settings, feedback=feedback)
        else:
            solution = runner.call("evenride.core.api:solve", feedback, problem, settings)
    return answers.of_solution(solution, feedback.warnings)


@app.command()
def plugins(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The plugin to describe.")] = None,
    _json: Json = False,
) -> Answer:
    """List the plugins, or one plugin's parameters."""
    installed = registry.installed()
    if name is None:
        return answers.of_plugins(installed)
    return answers.of_plugin(installed.plugin(name), installed)


@app.command()
def runs(folder: Folder, _json: Json = False) -> Answer:
    """List a project's runs, oldest first."""
    project = Project(folder)
    return answers.of_runs(folder, project.manifest().timezone, *list_runs(project))

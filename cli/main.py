"""The `evenride` command: runs one verb, prints its answer, and turns faults into exit statuses."""

from __future__ import annotations

import contextlib
import io
import json
import os
import sys
import traceback
from collections.abc import Sequence
from typing import Any

import typer

from evenride.cli.answers import Answer
from evenride.cli.commands import app
from evenride.cli.terminal import tell, without_controls
from evenride.core.base.errors import EvenrideError, InputError

# Typer has no public name for this class, which was Click's and is now its own.
_UsageError: Any = typer.BadParameter.__base__
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit status: 0 for success, 2 for a fault in the input, 1 for anything else."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    as_json = "--json" in words
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        answer = _answer(words)
        _print(answer, as_json)
        as_json = False  # The one object is out; a fault in the window goes to standard error alone.
        return answer.then() if answer.then else 0
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "evenride"
        return _fail(f"{error.format_message()} See `{command} --help`.", 2, as_json)
    except InputError as error:
        return _fail(str(error), 2, as_json)
    except EvenrideError as error:
        return _fail(str(error), 1, as_json, error.details)
    except KeyboardInterrupt:
        return _fail("Cancelled.", 1, as_json)
    except Exception as error:
        return _fail(f"Unexpected fault: {type(error).__name__}: {error}", 1, as_json, traceback.format_exc())


def _answer(words: list[str]) -> Answer:
    # What a library or a plugin prints must not mix with the answer.
    with contextlib.redirect_stdout(sys.stdout if "--help" in words else sys.stderr):
        answer = app(words, prog_name="evenride", standalone_mode=False)
    if answer == _INTERRUPTED:
        raise KeyboardInterrupt
    if not isinstance(answer, Answer):
        raise SystemExit(answer)
    return answer


def _print(answer: Answer, as_json: bool) -> None:
    for warning in answer.warnings:
        tell(f"Warning: {warning}")
    for line in [json.dumps(answer.content)] if as_json else map(without_controls, answer.lines):
        print(line)
    sys.stdout.flush()


def _fail(message: str, status: int, as_json: bool, details: str = "") -> int:
    if details:
        tell(details)
    tell(f"Error: {message}")
    if as_json:
        print(json.dumps({"error": message}))
    return status

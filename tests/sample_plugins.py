"""Plugins that behave and misbehave on request."""

import os
import subprocess
import sys
import time
from dataclasses import replace

from evenride.core.base.errors import InputError
from evenride.core.contract.parameters import Parameters, parameter
from evenride.core.contract.registry import Plugin
from evenride.core.contract.results import Result, Table


class SampleParameters(Parameters):
    act: str = parameter("finish", "What to do")


def run(data, parameters, feedback):
    act = parameters.act
    print("A solver's chatter")
    feedback.warn("A warning.")
    if act in ("listen", "hang", "overrun"):
        feedback.best(Result(title="Interim", summary={"cost": 9}))
    if "solver" in act:
        solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        feedback.progress(0.1, f"Processes {os.getpid()} {solver.pid}")
    if act.startswith("overrun"):
        with feedback.time_limit(0.01):
            time.sleep(600)
    if act == "in time":
        with feedback.time_limit(0.2):
            feedback.best(Result(title="Interim"))
        time.sleep(0.6)
    if act in ("drift", "misname"):
        import pandas

        frame = pandas.DataFrame({"at": [time.time_ns() * (act == "drift")]})
        return Result(
            title="Faulty",
            tables=[Table(name="stops", title="Stops", frame=frame, link=("nowhere",) * (act == "misname"))],
        )
    feedback.progress(0.5, "Halfway")
    while act.startswith("hang") or (act == "listen" and not feedback.cancelled):
        time.sleep(0.01)
    if act.startswith("crash"):
        os._exit(7)
    if act == "refuse":
        raise InputError("Too few trucks.")
    if act == "raise":
        raise ZeroDivisionError("a bug")
    return Result(title="Final", summary={"cost": 5, "process": os.getpid()})


sample = Plugin(
    name="sample",
    title="Sample",
    description="For tests.",
    parameters=SampleParameters,
    run=run,
    provides={"greeter/plain": "sample_plugins:run"},
)
same_name = replace(sample, title="Impostor")
from_the_future = replace(sample, name="future", api_version=99)

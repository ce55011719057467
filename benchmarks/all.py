"""Every figure of docs/benchmarks.md, one script after another. It takes some hours.

python benchmarks/all.py [NAME]...
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
# A script, its arguments, and whether it is held to one core.
RUNS = [
    ("demo", "", False),
    ("trips_import", "", False),
    ("roads_import", "", False),
    ("roads", "", False),
    ("bounds", "", False),
    ("shift", "", False),
    ("shift_from_status", "", False),
    ("batteries", "", False),
    ("collect", "", False),
    ("routing_instances", "", False),
    ("routing_boston", "--processes 1", False),
    ("routing_paris", "", False),
    ("forecast", "--only real", False),
    ("forecast", "--only variants", False),
    ("forecast", "--only large", False),
    ("dispatch", "", True),
    ("dispatch", "--policies none --set incentives=before --no-speed", True),
    ("docks", "", False),
    ("sheets", "", False),
    ("car2work", "", True),
    ("window", "", False),
    ("scaling", "", False),
]


def keep_to_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def main(names: list[str]) -> int:
    if unknown := set(names) - {name for name, _, _ in RUNS}:
        sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}.")
    failed = []
    for name, arguments, one_core in RUNS:
        if names and name not in names:
            continue
        print(f"\n== {name} {arguments}", flush=True)
        command = [sys.executable, str(HERE / f"{name}.py"), *arguments.split()]
        if name == "window" and shutil.which("xvfb-run"):
            command = ["xvfb-run", "-a", "-s", "-screen 0 1920x1200x24", *command]
        pin = keep_to_one_core if one_core and hasattr(os, "sched_setaffinity") else None
        if subprocess.call(command, preexec_fn=pin):
            failed.append(name)
    print(f"\nFailed: {', '.join(failed)}" if failed else "\nAll ran.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

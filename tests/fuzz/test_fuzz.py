"""Damaged input gives a result or a clean refusal. EVENRIDE_FUZZ_ROUNDS is the number of inputs a case."""

import json
import os
import subprocess
import sys
from pathlib import Path

from fuzz.cases import CASES

from evenride.core.readers.kinds import KINDS

ROUNDS = int(os.environ.get("EVENRIDE_FUZZ_ROUNDS", "2"))


def test_every_kind_has_a_case():
    assert {case.partition("/")[0] for case in CASES} == {*KINDS, "solve"}


def test_damaged_input_is_read_or_refused(tmp_path):
    child = subprocess.run(
        [sys.executable, "-m", "fuzz.child", str(tmp_path), "0", str(ROUNDS), *CASES],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        errors="replace",
    )
    outcomes = {record["file"]: record["outcome"] for record in map(json.loads, child.stdout.splitlines())}
    faults = [
        f"{file}\n{outcome}" for file, outcome in outcomes.items() if outcome not in ("read", "refused")
    ]
    assert not faults and child.returncode == 0, "\n".join([*faults[:10], child.stderr[-3000:]])
    assert len(outcomes) == ROUNDS * len(CASES)
    assert {"read", "refused"} == set(outcomes.values())

import json
from types import SimpleNamespace

import pytest

from evenride.cli.main import main


@pytest.fixture
def evenride(capfd):
    """Run the command. With --json, `json` is the whole of its standard output, parsed."""

    def run(*words):
        capfd.readouterr()
        status = main([str(word) for word in words])
        out, err = capfd.readouterr()
        return SimpleNamespace(
            status=status, out=out, err=err, json=json.loads(out) if "--json" in words else None
        )

    return run

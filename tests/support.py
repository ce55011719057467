"""What many tests need."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(*parts):
    """A path in the folder of real data beside the checkout; skips the test where that is absent."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs real data: ../shared/{'/'.join(parts)}")
    return path


def snapshot(folder):
    """Every file of a project with its content, to show that nothing changed."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder): path.read_bytes() for path in files if "cache" not in path.parts}

import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_every_source_folder_is_packaged():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    files = (path for top in setup["package-dir"].values() for path in (ROOT / top).rglob("*.py"))
    assert {".".join(("evenride", *path.parent.relative_to(ROOT).parts)) for path in files} == set(
        setup["packages"]
    )

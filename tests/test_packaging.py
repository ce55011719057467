import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_every_source_folder_is_packaged():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    files = (path for top in setup["package-dir"].values() for path in (ROOT / top).rglob("*.py"))
    assert {".".join(("evenride", *path.parent.relative_to(ROOT).parts)) for path in files} == set(
        setup["packages"]
    )


def test_every_source_folder_says_what_belongs_there_and_stays_small():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    for package in setup["packages"]:
        folder = ROOT.joinpath(*package.split(".")[1:])
        assert (folder / "__init__.py").read_text("utf-8").startswith('"""'), package
        assert len(list(folder.glob("*.py"))) <= 21, package

"""The manual's commands and examples run, its links lead somewhere, and its generated parts are current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from warm_children import start_children_warm

from evenride.core.city.data import ProjectData
from evenride.core.store import schemas
from evenride.core.store.project import Project

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def beside_the_demo(demo_project, tmp_path, monkeypatch):
    shutil.copytree(demo_project, tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    start_children_warm(monkeypatch)


@pytest.mark.parametrize("page", sorted(DOCS.glob("tutorials/*.md")), ids=lambda page: page.stem)
def test_a_tutorial_runs_as_written(page, evenride, beside_the_demo):
    commands = [shlex.split(line) for block in blocks(page, "sh") for line in block.splitlines()]
    assert len(commands) >= 3
    for program, *words in commands:
        answer = evenride(*words, "--json")
        assert (program, answer.status) == ("evenride", 0), answer.err
        if "--to" in words:
            assert Path(words[words.index("--to") + 1]).stat().st_size > 0
        assert not any(case.get("error") for case in answer.json.get("cases", []))


def test_the_python_examples_run(beside_the_demo):
    script, example = {}, {}
    exec(blocks(DOCS / "python.md", "python")[0], script)
    assert script["stops"]["change"].abs().sum() > 0 and Path("town.pdf").exists()
    exec(blocks(DOCS / "plugins.md", "python")[0], example)
    result = example["plugin"].run(ProjectData(Project("demo")), example["Settings"](top=3), None)
    assert len(result.tables[0].frame) == 3


def test_the_parameter_reference_is_current():
    page = runpy.run_path(str(DOCS / "parameters.py"))["page"]()
    assert (DOCS / "parameters.md").read_text("utf-8") == page, "Run python docs/parameters.py"


def test_the_format_page_has_every_column():
    page = (DOCS / "project-format.md").read_text("utf-8")
    for name, columns in schemas.COLUMNS.items():
        listed = "The stocks" if name == "vehicle_counts" else f"`{', '.join(columns)}` |"
        assert f"| `{name}` | {listed}" in page


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_to_every_page():
    broken, from_readme = [], set()
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = (page.parent / file).resolve() if file else page
            from_readme |= {target} if page.parent == ROOT else set()
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == [] and set(DOCS.rglob("*.md")) - from_readme == set()

"""Write parameters.md from the declarations: python docs/parameters.py"""

import re
from datetime import time
from pathlib import Path

from evenride.core import api
from evenride.core.contract.describing import ParameterInfo, describe_parameters
from evenride.core.contract.parameters import Parameters
from evenride.core.export.settings import ExportSettings
from evenride.core.nightly.settings import CollectSettings
from evenride.core.readers.kinds import KINDS
from evenride.core.store.routines import RoutineSettings

PAGE = Path(__file__).with_suffix(".md")
HEAD = """# Parameters

Every key that `--set` takes, with its default or its choices, and its label in the window. One with no
default is worked out from the data, or means none. `evenride plugins NAME` adds the limits.
`python docs/parameters.py` writes this page.
"""


def row(info: ParameterInfo) -> str:
    default = info.default
    if isinstance(default, bool):
        default = str(default).lower()
    elif isinstance(default, time):
        default = f"{default:%H:%M}"
    elif isinstance(default, float):
        default = f"{default:.13g}"
    key = info.key if default is None else f"{info.key}={default}"
    others = ", ".join(f"`{choice}`" for choice in info.choices if choice != default)
    choices = f" ({'' if default is None else 'or '}{others})" if others else ""
    title = f"{info.title}, {info.unit}" if info.unit else info.title
    return f"- `{key}`{choices}: " + re.sub(r"([<*])", r"\\\1", f"{title}. {info.help}".strip())


def sections(models: dict[str, type[Parameters]]) -> list[str]:
    """A row that several share stands in the first, and the others link to it."""
    lines: list[str] = []
    first_in: dict[str, str] = {}
    for title, model in models.items():
        own, columns, shared = [], [], dict[str, list[str]]()
        for info in describe_parameters(model):
            if info.column and not info.help:
                columns.append(f"`{info.key}`")
            elif (home := first_in.setdefault(row(info), title)) == title:
                own.append(row(info))
            else:
                shared.setdefault(home, []).append(f"`{info.key}`")
        own += [f"- Columns of the file: {', '.join(columns)}."] * bool(columns)
        own += [
            f"- As in [{home}](#{home.replace(' ', '-')}): {', '.join(keys)}."
            for home, keys in shared.items()
        ]
        lines += [f"## {title}", "", *own, ""]
    return lines


def page() -> str:
    built_in = {name: one for name, one in api.plugins().items() if str(one.run).startswith("evenride.")}
    models = {f"run {name}": one.parameters for name, one in built_in.items()}
    models |= {f"import {name}": kind.settings for name, kind in KINDS.items()}
    return "\n".join(
        [
            HEAD,
            *sections(
                models | {"export": ExportSettings, "collect": CollectSettings, "routine": RoutineSettings}
            ),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

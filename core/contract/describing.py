"""Parameters as a form or a reference page needs to know them."""

import types
import typing
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic.fields import FieldInfo

from evenride.core.contract.parameters import Parameters
from evenride.core.contract.registry import services_of

FieldKind = Literal["bool", "int", "float", "choice", "datetime", "date", "time", "text"]
_KINDS: dict[Any, FieldKind] = {
    bool: "bool",
    int: "int",
    float: "float",
    datetime: "datetime",
    date: "date",
    time: "time",
}


@dataclass(frozen=True)
class ParameterInfo:
    """What a form or a reference page needs to know of one field. An `optional` one may be left blank."""

    key: str
    title: str
    help: str
    unit: str
    advanced: bool
    kind: FieldKind
    optional: bool
    default: Any
    choices: tuple[str, ...]
    minimum: float | None
    maximum: float | None
    column: bool = False
    """Whether it names a column of the file being imported."""
    titles: tuple[tuple[str, str], ...] = ()
    minimum_allowed: bool = True
    maximum_allowed: bool = True
    only_with: str = ""
    """The kind of data without which it is idle."""
    picks: str = ""


def describe_parameters(model: type[Parameters]) -> list[ParameterInfo]:
    """The model's fields: its own first, then those it inherits."""
    own = vars(model).get("__annotations__", ())
    keys = sorted(model.model_fields, key=lambda key: key not in own)
    return [_describe(key, model.model_fields[key]) for key in keys]


def _describe(key: str, field: FieldInfo) -> ParameterInfo:
    annotation: Any = field.annotation
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    members = typing.get_args(annotation) if is_union else (annotation,)
    real = [member for member in members if member is not type(None)]
    core = real[0] if len(real) == 1 else str
    if typing.get_origin(core) is Annotated:
        core = typing.get_args(core)[0]
    choices = tuple(map(str, typing.get_args(core))) if typing.get_origin(core) is Literal else ()
    extra: dict[str, Any] = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    if "service" in extra:
        choices = (*(extra["renamed"].get(one, one) for one in services_of(extra["service"])), *extra["more"])
    limits = {
        name: getattr(m, name)
        for m in field.metadata
        for name in ("ge", "gt", "le", "lt")
        if hasattr(m, name)
    }
    return ParameterInfo(
        key=key,
        title=field.title or key.replace("_", " ").capitalize(),
        help=field.description or "",
        unit=str(extra.get("unit", "")),
        advanced=bool(extra.get("advanced", False)),
        kind="choice" if choices else _KINDS.get(core, "text"),
        optional=len(real) < len(members),
        default=None if field.is_required() else field.get_default(call_default_factory=True),
        choices=choices,
        minimum=limits.get("ge", limits.get("gt")),
        maximum=limits.get("le", limits.get("lt")),
        column=bool(extra.get("column", False)),
        titles=tuple(extra.get("titles", {}).items()),
        minimum_allowed="gt" not in limits,
        maximum_allowed="lt" not in limits,
        only_with=str(extra.get("only_with", "")),
        picks=str(extra.get("picks", "")),
    )

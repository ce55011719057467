"""One declaration of a model's parameters, behind forms, `--set` keys, validation and the reference."""

import difflib
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from evenride.core.errors import InputError


class Parameters(BaseModel):
    """Base class of every set of parameters. Declare each field with `parameter`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def parameter(
    default: Any,
    title: str,
    help: str = "",
    *,
    unit: str = "",
    advanced: bool = False,
    titles: Mapping[str, str] | None = None,
    **limits: Any,
) -> Any:
    """Declare a field. `limits` are pydantic's (`ge`, `gt`, `le`, `lt`); forms fold `advanced` ones away.

    `titles` gives plain words for the choices of a `Literal`.
    """
    extra: dict[str, Any] = {"unit": unit, "advanced": advanced, "titles": dict(titles or {})}
    return Field(default, title=title, description=help, json_schema_extra=extra, **limits)


def service_parameter(kind: str, default: str, title: str, help: str = "") -> Any:
    """A field whose choices are the services of a kind that the installed plugins provide."""
    return Field(default, title=title, description=help, json_schema_extra={"service": kind})


def _refuse_bare_number(value: Any) -> Any:
    # pydantic would read "2014" as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value.strip()[1:]):
        raise ValueError("write a local date and time, such as 2014-02-04T05:00")
    return value


LocalTime = Annotated[datetime, BeforeValidator(_refuse_bare_number)]
"""A moment on the project's clock; `ProjectData.localize` gives it its zone."""

P = TypeVar("P", bound=Parameters)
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
        from evenride.core.registry import services_of

        choices = tuple(services_of(str(extra["service"])))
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
    )


def parse_parameters(model: type[P], values: Mapping[str, Any] | None) -> P:
    """Validate users' values, which may all be text. A blank one means the default."""
    values = dict(values or {})
    for key in values:
        if key not in model.model_fields:
            raise InputError(unknown_name("setting", key, model.model_fields))
    given = {key: value for key, value in values.items() if not (isinstance(value, str) and value == "")}
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError(" ".join(_explain(fault, given) for fault in error.errors())) from None


def _explain(fault: Mapping[str, Any], given: Mapping[str, Any]) -> str:
    cause = str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    if not fault["loc"]:
        return f"{cause}."
    key, *inner = fault["loc"]
    within = f" ({', '.join(map(str, inner))})" if inner else ""
    return f"{key}={given.get(key, '')} is not possible{within}: {cause}."


def unknown_name(noun: str, name: str, known: Iterable[str]) -> str:
    """A message for a mistyped name, with the nearest known one."""
    names = list(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    listing = f" Known: {', '.join(names)}." if 0 < len(names) <= 60 else ""
    return f"There is no {noun} '{name}'.{hint}{listing}"


def split_values(text: str) -> list[str]:
    """The values of a sweep: separated by commas, or by bars where they hold commas themselves."""
    return list(
        dict.fromkeys(value.strip() for value in text.split("|" if "|" in text else ",") if value.strip())
    )

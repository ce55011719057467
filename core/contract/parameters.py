"""One declaration of a model's parameters, behind forms, `--set` keys, validation and the reference."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name

EXAMPLE = " Written like "
ELSEWHERE = "editor"
"""In place of a list's columns: the window has an editor of its own for it."""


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


def only_with(kind: str, field: Any) -> Any:
    """A field that forms show only in a project with that kind of data."""
    field.json_schema_extra["only_with"] = kind
    return field


def from_services(kind: str, field: Any, *more: str, **renamed: str) -> Any:
    """A field whose choices are the services of a kind that the installed plugins provide, and any `more`."""
    field.json_schema_extra |= {"service": kind, "more": list(more), "renamed": renamed}
    return field


def picked(columns: str, field: Any) -> Any:
    """A list that the window lets the user pick. `columns` are those of one entry, such as `station=bikes`.

    Its help ends in an example that begins with `EXAMPLE`, for those who type it.
    """
    field.json_schema_extra["picks"] = columns
    return field


def _refuse_bare_number(value: Any) -> Any:
    # pydantic would read "2014" as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value.strip()[1:]):
        raise ValueError("write a local date and time, such as 2014-02-04T05:00")
    return value


LocalTime = Annotated[datetime, BeforeValidator(_refuse_bare_number)]
"""A moment on the project's clock; `ProjectData.localize` gives it its zone."""

P = TypeVar("P", bound=Parameters)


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


def split_values(text: str) -> list[str]:
    """The values of a sweep: separated by commas, or by bars where they hold commas themselves."""
    return list(
        dict.fromkeys(value.strip() for value in text.split("|" if "|" in text else ",") if value.strip())
    )

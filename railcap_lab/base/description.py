"""Validated, immutable inputs that mirror one TOML file: a terminal layout, a station approach, a train."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.text import read_toml


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Seconds = Annotated[Number, Field(ge=0, le=86_400)]
Sources = Mapping[str, Literal["published", "inferred", "assumed"]]


class Description(BaseModel):
    """Made from keywords or a file. Whatever is wrong with it is raised as one `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, coerce_numbers_to_str=True
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(list(_explain(error, type(self)))) from None
        if problems := list(self._problems()):
            raise InputError(problems)

    def _problems(self) -> Iterator[Problem]:
        """What is wrong between fields that are each valid."""
        return iter(())

    @classmethod
    def _located(cls, fields: dict[str, Any], folder: Path) -> dict[str, Any]:
        """A file's fields, with the names of other files taken from its folder."""
        return fields

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**(dict(self) | changes))

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read a TOML file. Without a ``name``, it is called after the file."""
        fields = cls._located(read_toml(path), Path(path).parent)
        try:
            return cls(**({"name": Path(path).stem} | fields))
        except InputError as error:
            raise InputError([replace(p, file=p.file or str(path)) for p in error.problems]) from None


def _explain(error: ValidationError, kind: type[Description]) -> Iterator[Problem]:
    for fault in error.errors():
        # People count the entries of a list from 1.
        field = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
        inner = fault.get("ctx", {}).get("error")
        if isinstance(inner, InputError):
            for problem in inner.problems:
                inside = ".".join(filter(None, (field, problem.field)))
                yield problem if problem.file else replace(problem, field=inside)
        elif fault["type"] == "extra_forbidden":
            yield Problem(unknown("field", field, kind.model_fields), field=field)
        elif fault["type"] == "missing":
            yield Problem("is missing", field=field)
        else:
            wanted = {
                "too_short": "should hold at least one entry",
                "tuple_type": "should be a list in square brackets",
                "model_type": "should be a table in braces",
            }
            said = wanted.get(fault["type"], fault["msg"].removeprefix("Input "))
            yield Problem(str(inner or f"{said}, not {repr(fault['input'])[:60]}"), field=field)

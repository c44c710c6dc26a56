"""Validated, immutable inputs that mirror one TOML file, such as a terminal layout or a train, and their loader."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from railcap_lab.base.arguments import require_path
from railcap_lab.base.errors import InputError, Problem, in_file, unknown
from railcap_lab.base.refusals import explain
from railcap_lab.base.text import read_toml

T = TypeVar("T")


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
            raise InputError(explain(error, type(self).model_fields)) from None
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
        """A validated copy with some fields changed.

        Parameters
        ----------
        **changes
            The new values, by field.

        Returns
        -------
        Self
            The copy.

        Raises
        ------
        InputError
            If a field is unknown, or a value is bad.
        """
        return type(self)(**(dict(self) | changes))

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read a TOML file.

        Parameters
        ----------
        path
            The file. Without a ``name`` in it, what it describes is called after it.

        Returns
        -------
        Self
            What the file describes.

        Raises
        ------
        InputError
            With everything that is wrong in the file, each by its field.
        """
        file = require_path("path", path)
        fields = cls._located(read_toml(path), file.parent)
        return load(cls, {"name": file.stem} | fields, str(path))


def load(kind: type[T], fields: Mapping[str, Any], file: str | None = None) -> T:
    """Make a `Description` or a validated dataclass from a table of a file, or raise all that is wrong with it."""
    # A description names its unknown fields itself; a dataclass would speak of its keywords.
    known = getattr(kind, "__dataclass_fields__", fields)
    problems = [Problem(unknown("field", name, known)) for name in fields if name not in known]
    try:
        made = kind(**{name: value for name, value in fields.items() if name in known})
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(in_file(file, problems))
    return made

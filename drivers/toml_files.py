"""Reads the TOML files that people write, and says by name what is wrong with one."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, GetPydanticSchema, ValidationError
from pydantic_core import ErrorDetails, core_schema

from leadwatch.drivers.text_encoding import read_text
from leadwatch.dsp.errors import LeadwatchError

MAX_BYTES = 64 * 1024
_FAULTS_SHOWN = 4
# What word processors and web pages put in place of the plain characters.
_PLAIN = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " ", "−": "-"})
_DECIMAL_COMMA = re.compile(r"^(\s*[\w.]+\s*=\s*-?\d+),(\d{1,2}\s*(?:#.*)?)$", re.MULTILINE)

_Model = TypeVar("_Model", bound=BaseModel)
_Words = TypeVar("_Words")


class Table(BaseModel):
    """A TOML table that holds no unknown key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def one_of(*choices: str | float) -> BeforeValidator:
    """Accept only these, words in any letter case."""

    def choose(value: object) -> object:
        for choice in choices:
            if value == choice or str(value).strip().lower() == str(choice).lower():
                return choice
        *others, last = map(str, choices)
        raise ValueError(f"must be {', '.join(others)} or {last}")

    return BeforeValidator(choose)


Number = Annotated[float, BeforeValidator(_not_a_switch)]
WholeNumber = Annotated[int, BeforeValidator(_not_a_switch)]
# Choice[Literal[...]] takes the literal's words in any letter case.
Choice = Annotated[
    _Words,
    GetPydanticSchema(
        lambda words, handler: core_schema.no_info_before_validator_function(
            one_of(*get_args(words)).func,
            handler(words),
        )
    ),
]


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with keys in lower case."""
    text = read_text(path, MAX_BYTES)
    try:
        try:
            table = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            table = tomllib.loads(_DECIMAL_COMMA.sub(r"\1.\2", text.translate(_PLAIN)))
        return dict(_lowered(table, path))
    except RecursionError:
        raise LeadwatchError(f"{path} nests too deeply. Write it as key = value lines.") from None
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1] if where else text.rstrip().rpartition("\n")[2]
        raise LeadwatchError(
            f"{path} is not valid TOML: {error}. The line reads {line.strip()[:80]!r}. Write each "
            "as key = value, with words in double quotes and # before a comment."
        ) from None


def _lowered(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [_lowered(each, path) for each in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for key, each in value.items():
        if key.lower() in table:
            raise LeadwatchError(f"{path} gives {key.lower()[:40]} twice. Remove one.")
        table[key.lower()] = _lowered(each, path)
    return table


def validated(model: type[_Model], table: dict[str, Any], refusal: str) -> _Model:
    """`table` as a `model`, or an error that begins with `refusal` and names each fault."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        faults = [_in_words(fault, model) for fault in error.errors()]
        if len(faults) > _FAULTS_SHOWN:
            faults[_FAULTS_SHOWN:] = [f"and {len(faults) - _FAULTS_SHOWN} more"]
        raise LeadwatchError(f"{refusal}: {'; '.join(faults)}.") from None


def _in_words(fault: ErrorDetails, model: type[BaseModel]) -> str:
    key = ".".join(part[:40] for part in fault["loc"] if isinstance(part, str))
    if fault["type"] == "extra_forbidden":
        return f"{key} is unknown ({_instead_of(key, list(_keys(model)))})"
    if fault["type"] == "missing":
        return f"{key} is missing"
    if fault["type"] == "model_type":
        return f"{key} must be a section, written [{key}]"
    if fault["type"] == "tuple_type" and isinstance(fault["input"], dict):
        return f"{key} must be written [[{key}]]"
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if fault["type"] == "value_error" and isinstance(fault["input"], dict):
        return reason  # a rule between keys names them itself
    return f"{key} = {fault['input']!r:.40} {reason.partition(', unable')[0]}"


def _instead_of(key: str, known: list[str]) -> str:
    section, _, name = key.rpartition(".")
    by_name = {each.rpartition(".")[2]: each for each in known}
    if close := difflib.get_close_matches(name, by_name, n=1):
        home, _, meant = by_name[close[0]].rpartition(".")
        return f"did you mean {meant}{f' under [{home}]' if home and home != section else ''}?"
    siblings = [each.rpartition(".")[2] for each in known if each.rpartition(".")[0] == section]
    return f"choose from {', '.join(siblings)}"


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        kind = field.annotation
        for inner in () if get_origin(kind) is Literal else (kind, *get_args(kind)):
            if get_origin(inner) is None and isinstance(inner, type) and issubclass(inner, Table):
                yield from _keys(inner, f"{prefix}{name}.")

"""Run files: reading, checking and writing the TOML form of `Settings`."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from ...catalog.formats.text import InputFile
from ...physics import SlipbookError
from .keys import ExtraSegment
from .settings import GROUPS, Settings


def read_run_file(path: str | Path) -> dict[str, Any]:
    """The keys that a run file sets, checked."""
    file = InputFile(path, takes_options=False)
    lines = list(file.lines())
    try:
        given = tomllib.loads("".join(lines).rstrip("\x1a").replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise file.error(
            f'not valid TOML: {error}. Lines read KEY = VALUE, with "quotes" round words and . for decimals'
        ) from None
    for key, value in given.items():
        try:
            given[key] = _checked(key, value)
        except SlipbookError as error:
            opens = re.compile(rf"\s*\[*\s*{re.escape(key)}\b")
            raise file.error(error, next((n for n, line in enumerate(lines, 1) if opens.match(line)), None)) from None
    return given


def check(given: Mapping[str, Any]) -> dict[str, Any]:
    """Keys given from Python or the command line, checked."""
    return {key: _checked(key, value) for key, value in given.items()}


def parse_assignments(assignments: Iterable[str], *, lists: bool = False) -> dict[str, Any]:
    """KEY=VALUE, KEY.NAME=VALUE for an entry of a table or, with `lists`, KEY=A,B,C. Values are TOML; a bare word is
    text."""
    parsed = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (equals and text):
            raise SlipbookError(f"'{assignment}' needs the form {'KEY=A,B,C' if lists else 'KEY=VALUE'}.")
        if "." in key and not lists:
            key, _, name = key.partition(".")
            table = parsed.get(key)
            parsed[key] = (table if isinstance(table, dict) else {}) | {name: _value(text)}
        elif lists or (key in ("phases", "exclude", "data", "estimated") and not text.startswith("[")):
            values = _value(f"[{text}]")
            parsed[key] = values if isinstance(values, list) else [_value(part.strip()) for part in text.split(",")]
        else:
            parsed[key] = _value(text)
    return parsed


def run_file_text(settings: Settings | Mapping[str, Any], title: str) -> str:
    """A run file with a comment on every key."""
    values = settings.model_dump(exclude_none=True) if isinstance(settings, Settings) else settings
    lines = [f"# {line}" for line in title.splitlines()] + [
        "# Any key may be left out: it is then chosen from the event."
    ]
    for group in GROUPS:
        lines += ["", f"# {group.__doc__}"]
        for key, field in group.model_fields.items():
            if key in values and key != "segments":
                lines.append(f"{f'{key} = {toml_value(values[key])}':<38}  # {field.description}")
    for segment in values.get("segments", []):
        lines += ["", "[[segments]]"]
        lines += [
            f"{f'{key} = {toml_value(value)}':<38}  # {ExtraSegment.model_fields[key].description}"
            for key, value in segment.items()
        ]
    return "\n".join(lines) + "\n"


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{toml_value(key)} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = list(map(toml_value, value))
        return "[\n    " + ",\n    ".join(items) + ",\n]" if items and items[0][0] == "[" else f"[{', '.join(items)}]"
    return json.dumps(value, ensure_ascii=False)


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


@cache
def _adapter(key: str) -> TypeAdapter[Any]:
    field: Any = Settings.model_fields[key]
    annotated: Any = Annotated
    return TypeAdapter(annotated[field.annotation, *field.metadata, None], config=ConfigDict(allow_inf_nan=False))


def _unknown(key: str, known: Iterable[str], where: str = "") -> SlipbookError:
    close = difflib.get_close_matches(key, list(known), n=2, cutoff=0.55)
    hint = f" Did you mean {' or '.join(close)}?" if close else ""
    return SlipbookError(
        f"Unknown key '{key}'{where}.{hint} `slipbook invert EVENT --write-config FILE` writes all keys."
    )


def _checked(key: str, value: Any) -> Any:
    for name in value if key == "estimated" and isinstance(value, list) else ():
        if name not in Settings.model_fields:
            raise _unknown(str(name), Settings.model_fields, " in `estimated`")
    if key not in Settings.model_fields:
        if isinstance(value, dict) and value:
            raise SlipbookError(f"Unknown key '{key}' (holding {', '.join(value)}). A run file has no [{key}] table.")
        raise _unknown(key, Settings.model_fields)
    try:
        return _adapter(key).dump_python(_adapter(key).validate_python(value), exclude_none=True)
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] == "extra_forbidden":
            raise _unknown(
                str(problem["loc"][-1]), ExtraSegment.model_fields, " in [[segments]], which must come last"
            ) from None
        where = f"{key}.{problem['loc'][-1]}" if key == "segments" and problem["loc"] else f"{key} = {value!r}"
        raise SlipbookError(f"{where}: {problem['msg'].lower()} ({Settings.model_fields[key].description}).") from None

"""Writes the reference pages from the code: python docs/generate.py. A test holds the pages to it."""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import typer.main
from pydantic import BaseModel

from slipbook.catalog import Catalog, sql
from slipbook.catalog.schema import metadata
from slipbook.cli import app
from slipbook.inversion.config.judgements import JUDGEMENTS
from slipbook.inversion.config.keys import ExtraSegment
from slipbook.inversion.config.runfile import toml_value
from slipbook.inversion.config.settings import GROUPS, PRESETS, Settings
from slipbook.migrations.views import VIEWS

_NOTICE = "<!-- Written by generate.py from the code. Edit those, not this page. -->"
_VIEW_ROWS = {
    "event_summary": "An event, with its preferred origin, magnitudes and mechanism.",
    "source_parameters": "A slip model. [Methods](methods.md#source-parameters) gives the rule for each column.",
    "trial_summary": "A trial, run here or published.",
    "stress_summary": "An event of a stored Coulomb sequence, with the change from all earlier ones.",
    "offset_fits": "A GNSS component or an InSAR point, as a trial fits it.",
    "ensemble_members": "A slip model drawn from a trial's posterior, measured as in `source_parameters`.",
    "stress_transfers": "A source and a receiver of a stored Coulomb sequence.",
}
_SHARED_OPTIONS = {
    "Selection": "event study region near start end min_depth max_depth min_magnitude max_magnitude faulting where "
    "event_type",
    "Medium": "friction youngs_modulus poisson_ratio slip nodal_plane",
    "Receiver": "receiver optimal regional_stress",
}


def table(titles: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [titles := list(titles), ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def schema_page(scratch: Path) -> Iterator[str]:
    yield "# Schema"
    yield (
        "Query the views: their columns stay in every later release, and are the same on SQLite and PostgreSQL. "
        "Names carry their units (`_nm` is N m), times are UTC, and angles are degrees."
    )
    yield "## Views"
    with Catalog(scratch / "empty.db", create=True) as catalog:
        columns = {name: quoted(sql(catalog, f"SELECT * FROM {name}").columns) for name in VIEWS}
    yield table(("View", "A row is", "Columns"), ((f"`{name}`", _VIEW_ROWS[name], columns[name]) for name in VIEWS))
    yield "## Tables"
    yield "An arrow runs from a table to one that refers to it. A solid one means that its rows are deleted together."
    tables = sorted(metadata.tables.values(), key=lambda t: t.name)
    arrows = {
        f"    {key.column.table.name} {'-->' if key.ondelete == 'CASCADE' else '-.->'} {t.name}"
        for t in tables
        for key in t.foreign_keys
        if key.column.table is not t
    }
    yield "\n".join(["```mermaid", "flowchart LR", *sorted(arrows), "```"])
    yield table(
        ("Table", "A row is", "Columns"), ((f"`{t.name}`", t.comment or "", quoted(t.c.keys())) for t in tables)
    )


def run_file_page() -> Iterator[str]:
    def keys(model: type[BaseModel], names: Iterable[str]) -> str:
        fields = ((name, model.model_fields[name]) for name in names)
        return table(
            ("Key", "Meaning", "Default"),
            (
                (f"`{name}`", field.description, "" if field.is_required() or field.default is None else default(field))
                for name, field in fields
            ),
        )

    def default(field: Any) -> str:
        return f"`{toml_value(field.default)}`"

    yield "# Run file"
    yield (
        "A run file is flat TOML, and every key may be left out. `--set KEY=VALUE` and `--sweep KEY=A,B,C` take the "
        "same keys. A key with no default here is [chosen from the event](inversion-method.md#automatic-set-up). "
        "`slipbook invert EVENT --write-config run.toml` writes them all; see also "
        "[examples/denali2002.toml](../examples/denali2002.toml)."
    )
    for group in GROUPS:
        yield from (f"## {group.__doc__}", keys(Settings, group.model_fields))
    yield from ("## Further segments", "Each is a `[[segments]]` table.", keys(ExtraSegment, ExtraSegment.model_fields))
    yield "## Presets"
    yield table(
        ("`method`", "Sets, unless you do"),
        ((f"`{name}`", quoted(f"{k} = {toml_value(v)}" for k, v in p.items())) for name, p in PRESETS.items() if p),
    )


def priors_page() -> Iterator[str]:
    def shown(value: object) -> str:
        return ", ".join(f"{number:g}" for number in (value if isinstance(value, tuple) else (value,)))

    yield "# Priors"
    yield (
        "These are the values that the [Bayesian estimator](inversion-method.md) assumes. The last column is a "
        "judgement of how much each moves sizes and their intervals."
    )
    for section, own in groupby(JUDGEMENTS, lambda judgement: judgement.section):
        rows = ((j.meaning, shown(j.value), j.unit, j.source, j.influence) for j in own)
        yield from (f"## {section}", table(("What", "Value", "Unit", "From", "Influence"), rows))


def commands(group: Any = None, prefix: str = "slipbook") -> Iterator[tuple[str, Any]]:
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if getattr(command, "invoke_without_command", True):
            yield f"{prefix} {name}", command
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")


def _options(command: Any, parameters: Iterable[Any]) -> str:
    def row(p: Any) -> tuple[str, str]:
        annotation = inspect.signature(command.callback).parameters[p.name].annotation
        choices = re.search(r"Literal\[(.*?)\]", str(annotation))
        value = p.metavar or ("|".join(re.findall("'(.*?)'", choices[1])) if choices else p.name.upper())
        if p.param_type_name == "option":
            value = " / ".join(p.opts + p.secondary_opts) + ("" if p.is_flag else f" {value}")
        has_default = p.default is not None and not isinstance(p.default, bool) and not p.required
        return f"`{value}`", ((p.help or "") + f" Default: {p.default}." * has_default).strip()

    return table(("Argument", "Meaning"), map(row, parameters))


def commands_page() -> Iterator[str]:
    yield "# Commands"
    yield (
        "The catalog is `--db PATH_OR_URL`, else `$SLIPBOOK_DB`, else `slipbook.db`. Commands that print rows take "
        "`--format table|csv|json|markdown|latex`; CSV and JSON have every column and digit. Data goes to standard "
        "output, and messages to standard error. `EVENT` is a key, an agency's id, or a file that holds one event."
    )
    shared = {}
    for name, command in commands():
        text, _, example = re.sub(r"\x08\nExamples?:", "\0", command.help).partition("\0")
        own = {p.name: p for p in command.params if p.name != "db" and (p.name != "form" or "export" in name)}
        groups = [title for title, names in _SHARED_OPTIONS.items() if own.keys() >= set(names.split())]
        shared |= {title: _options(command, map(own.pop, _SHARED_OPTIONS[title].split())) for title in groups}
        yield from (f"## {name}", text.strip(), f"```shell\n{inspect.cleandoc(example)}\n```")
        if own:
            yield _options(command, own.values())
        if groups:
            yield "Also: " + ", ".join(f"[{title.lower()} options](#{title.lower()}-options)" for title in groups) + "."
    for title, options in shared.items():
        yield from (f"## {title} options", options)


def _signature(item: Any) -> str:
    """Names and plain defaults. The types are in the source."""
    words = []
    for p in inspect.signature(item).parameters.values():
        if p.kind == p.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        shown = repr(p.default) if isinstance(p.default, str | int | float | tuple | None) else "..."
        words.append("**" * (p.kind == p.VAR_KEYWORD) + p.name + f"={shown}" * (p.default is not p.empty))
    return ", ".join(words)


def python_page() -> Iterator[str]:
    yield "# Python reference"
    yield (
        "These names are the public interface, and stay in every later release; submodules are not part of it. Bad "
        "input raises `slipbook.physics.SlipbookError`. Warnings go to the logger `slipbook`. "
        "The [tutorial](tutorial.md#the-same-from-python) has an example."
    )
    for package in ("physics", "catalog", "inversion", "analysis", "report"):
        module = importlib.import_module(f"slipbook.{package}")
        yield f"## slipbook.{package}"
        for name in module.__all__:
            item = getattr(module, name)
            bare = name in ("Settings", "SlipbookError")
            text = inspect.getdoc(item) or ""
            made_up = (dataclasses.is_dataclass(item) or hasattr(item, "_fields")) and text.startswith(f"{name}(")
            yield f"**`{name if bare else f'{name}({_signature(item)})'}`**" + f"\n\n{text}" * bool(
                text and not made_up
            )


def pages(scratch: Path) -> dict[str, str]:
    parts = {
        "schema.md": schema_page(scratch),
        "run-file.md": run_file_page(),
        "priors.md": priors_page(),
        "commands.md": commands_page(),
        "python.md": python_page(),
    }
    return {name: "\n\n".join([_NOTICE, *blocks]) + "\n" for name, blocks in parts.items()}


if __name__ == "__main__":
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        for file_name, content in pages(Path(folder)).items():
            Path(__file__).with_name(file_name).write_text(content, encoding="utf-8")

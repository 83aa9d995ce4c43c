"""Describes the public interface of the Slipbook that is installed. Run under a release, it prints that one's snapshot:

PYTHONPATH=RELEASE python tests/compatibility/interface.py > tests/compatibility/release_NAME/interface.json
"""

import dataclasses
import importlib
import inspect
import json
import sys
import typing

import typer.main

from slipbook.cli import app
from slipbook.inversion import Settings

PACKAGES = ("physics", "catalog", "inversion", "analysis", "report")


def parameters(function):
    """Each as it is written in a signature. A default that is no plain value is shown as `...`."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        if parameter.default is parameter.empty:
            written.append(stars + parameter.name)
        elif isinstance(parameter.default, str | int | float | tuple | None):
            written.append(f"{parameter.name}={parameter.default!r}")
        else:
            written.append(f"{parameter.name}=...")
    return written


def public_items():
    for package in PACKAGES:
        module = importlib.import_module(f"slipbook.{package}")
        for name in module.__all__:
            yield f"{package}.{name}", getattr(module, name)


def own_members(kind):
    """The public methods, properties and constants that our code gives a class, and not those of a library's base."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("slipbook.")]
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "model_"))}
    return {name: getattr(kind, name) for name in sorted(names)}


def signatures():
    found = {}
    for name, item in public_items():
        is_class = inspect.isclass(item)
        if item is Settings or (is_class and issubclass(item, Exception)):
            found[name] = []
        elif callable(item):
            found[name] = parameters(item)
        for member_name, member in own_members(item).items() if is_class else ():
            if inspect.isfunction(member) or inspect.ismethod(member):
                found[f"{name}.{member_name}"] = parameters(member)
    return found


def attributes():
    found = {}
    for name, item in public_items():
        if inspect.isclass(item):
            fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            found[name] = sorted({*fields, *own_members(item)})
    return found


def choices(annotation):
    """The values of any Literal in a parameter's type."""
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [value for part in typing.get_args(annotation) for value in choices(part)]


def commands(command=None, name="slipbook"):
    """Each command's positional arguments in order, and what each of its flags takes."""
    command = command or typer.main.get_command(app)
    arguments, flags = [], {}
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments.append(parameter.name if parameter.required else f"{parameter.name}={parameter.default}")
            continue
        for flag in parameter.opts + parameter.secondary_opts:
            flags[flag] = {
                "values": 0 if parameter.is_flag else parameter.nargs,
                "repeats": parameter.multiple,
                "required": parameter.required,
                "default": None if parameter.default is None else str(parameter.default),
                "choices": choices(inspect.signature(command.callback).parameters[parameter.name].annotation),
            }
    found = {name: {"arguments": arguments, "flags": flags}}
    for child_name, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {child_name}")
    return found


def run_file_keys():
    (segment,) = typing.get_args(Settings.model_fields["segments"].annotation)
    return [*Settings.model_fields, *(f"segments.{key}" for key in segment.model_fields)]


def snapshot():
    """As JSON, with a line for each name."""
    parts = {"signatures": signatures(), "attributes": attributes(), "commands": commands()}
    blocks = []
    for title, entries in parts.items():
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        blocks.append(f' "{title}": {{\n{lines}\n }}')
    blocks.append(f' "run_file_keys": {json.dumps(run_file_keys())}')
    return "{\n" + ",\n".join(blocks) + "\n}\n"


if __name__ == "__main__":
    sys.stdout.write(snapshot())

"""What the report's pages share: templates, file names and figures."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ..catalog import table_text
from ..catalog.fingerprints import fingerprint
from ..catalog.names import slug
from ..physics import SlipbookError
from .columns import title_of
from .figures.style import save_figure
from .folder import Folder

TEMPLATES = Path(__file__).parent / "templates"

Picture = tuple[str, str]  # a file and its caption

_DPI = 110
_environment = Environment(
    loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_environment.filters["title_of"] = title_of


@dataclass(frozen=True)
class EventLinks:
    """By key: the name of every event of the report, and the page of each that has one."""

    names: Mapping[str, str]
    pages: Mapping[str, str]

    def address(self, key: str) -> str:
        """An event without a page is shown on the opening page."""
        return self.pages.get(key) or f"index.html#event={quote(key, safe='')}"


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(**values)


def file_name(key: str) -> str:
    """Safe on every file system, and different for different keys."""
    return key if re.fullmatch(r"\d[a-z0-9-]{0,80}", key) else f"{slug(key)}_{fingerprint(key)[:8]}"


def download(folder: Folder, name: str, table: pd.DataFrame) -> str:
    """With a byte-order mark, without which Excel misreads Turkish letters."""
    folder.text(file := f"downloads/{name}.csv", "\ufeff" + table_text(table, "csv"))
    return file


def script_data(value: object) -> str:
    """As a JavaScript value in which users' text stays text."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def warn_of_stale(folder: Folder, kind: str, reasons: Mapping[str, str]) -> None:
    for name, reason in reasons.items():
        folder.warnings.append(
            f"The stored {kind} '{name}' is stale, and the report says so: {reason}. Run `slipbook update`."
        )


def figure(folder: Folder, name: str, content: object, caption: str, draw: Callable[[], Figure]) -> list[Picture]:
    """The file and caption of a figure, drawn anew only if `content` has changed; nothing if it does not apply."""
    image = f"figures/{name}.png"

    def make() -> list[str]:
        return [image] if draw_into(folder, image, draw) else []

    return [(file, caption) for file in folder.part(f"figure {name}", content, make)]


def draw_into(folder: Folder, file: str, draw: Callable[[], Figure]) -> Figure | None:
    """The figure as it was saved; None if it does not apply."""
    try:
        drawn = draw()
    except SlipbookError:
        return None
    save_figure(drawn, folder.place(file), _DPI)
    return drawn

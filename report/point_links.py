"""Links from the points of a plot to their events.

A scatter of events names them in its `urls`. Their places are kept in a file beside the image, so that the links are
written again, with the events' present names, without drawing.
"""

import json
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..catalog.files import write_text
from .folder import Folder
from .pages import EventLinks, draw_into, script_data

# More links than this slow a page down and cover one another. A script then keeps one link on the nearest point.
MOST_LINKS = 1000


class PointLink(NamedTuple):
    """`left` and `top` are percentages of the image."""

    left: float
    top: float
    address: str
    title: str


class LinkedPicture(NamedTuple):
    """Its links are in `links` or, if they are many, in the file `script`."""

    file: str
    caption: str
    links: list[PointLink]
    script: str | None


def linked_figure(
    folder: Folder, name: str, content: object, caption: str, draw: Callable[[], Figure], events: EventLinks
) -> list[LinkedPicture]:
    """As `figure`. The point of an event that the report leaves out has no link."""
    image, places = f"figures/{name}.png", f"figures/{name}.json"

    def make() -> list[str]:
        drawn = draw_into(folder, image, draw)
        if drawn is None:
            return []
        write_text(folder.place(places), json.dumps(event_places(drawn)))
        return [image, places]

    if not folder.part(f"figure {name}", content, make):
        return []
    links = [
        PointLink(left, top, events.address(key), events.names[key])
        for key, left, top in json.loads((folder.path / places).read_text(encoding="utf-8"))
        if key in events.names
    ]
    if len(links) <= MOST_LINKS:
        return [LinkedPicture(image, caption, links, None)]
    script = f"figures/{name}.js"
    folder.text(script, f"linkNearest({script_data(image)}, {script_data(links)});\n")
    return [LinkedPicture(image, caption, [], script)]


def event_places(figure: Figure) -> list[tuple[str, float, float]]:
    """The key of each event within the axes of a figure that is laid out, and its percentages from left and top."""
    places = []
    for axes in figure.axes:
        for points in axes.collections:
            keys = list(points.get_urls())
            if not any(keys):
                continue
            pixels = points.get_offset_transform().transform(np.ma.filled(points.get_offsets(), np.nan))
            frame = axes.bbox.padded(1)
            inside = np.all((pixels >= frame.min) & (pixels <= frame.max), axis=1)
            percentages = 100 * figure.transFigure.inverted().transform(pixels)
            for key, shown, (left, bottom) in zip(keys, inside, percentages.tolist(), strict=True):
                if key and shown:
                    places.append((key, round(left, 2), round(100 - bottom, 2)))
    return places

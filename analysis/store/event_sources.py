"""An event as a Coulomb source, on its chosen nodal plane."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row

from ...catalog.queries.finding import event_row
from ...physics import Mechanism, Point, SlipbookError
from ...physics.mechanism import is_nearer
from ..coulomb.geology import Geology
from ..coulomb.planes import PlaneChoice
from ..coulomb.resolve import Rock
from ..coulomb.sources import Source, SourceOptions, centred_rectangle, rectangle_source, scaled_source
from .model_sources import model_plane, model_source, read_summary, twin_on_plane
from .planes import listed_plane, plane_of


class IncompleteSourceError(SlipbookError):
    """An event that cannot be a source. `lacks` names what it would need."""

    def __init__(self, event: str, lacks: Sequence[str]) -> None:
        super().__init__(
            f"{event} has no slip model and no {' or '.join(lacks)}, so it cannot be a source. "
            "Import them, or use `slipbook edit`."
        )
        self.lacks = lacks


def event_source(
    connection: Connection, event_id: int, model: Row[Any] | None, options: SourceOptions, rock: Rock
) -> Source:
    """This very model if it has a grid or a set-up, whichever plane is chosen; else as `chosen_source`."""
    source = model_source(connection, event_row(connection, event_id), model, options, rock) if model else None
    return source or chosen_source(connection, event_id, model, options, rock, Geology())


def chosen_source(
    connection: Connection, event_id: int, model: Row[Any] | None, options: SourceOptions, rock: Rock, geology: Geology
) -> Source:
    """The model, if it lies on the chosen plane; else another grid that does; else a rectangle on that plane."""
    event = event_row(connection, event_id)
    modelled = model_source(connection, event, model, options, rock) if model else None

    def on_plane(plane: Mechanism) -> Source:
        if model is None or modelled is None:
            return _rectangle(connection, event, model, plane, options, rock)
        if is_nearer(model_plane(connection, model.id) or modelled.mechanism, plane):
            return modelled
        # The model's size belongs to its own plane, so a rectangle on the other is sized from the magnitude.
        return twin_on_plane(connection, model, plane) or _rectangle(connection, event, None, plane, options, rock)

    if options.nodal_plane and modelled is None:
        choice = _forced(connection, event, model, options.nodal_plane)
    else:
        choice = plane_of(connection, event, model, geology)
    if choice is None:
        raise IncompleteSourceError(event.event, _lacks(event, None))
    source = replace(on_plane(choice.plane), choice=choice)
    if source.undecided:
        with suppress(IncompleteSourceError):  # a grid needs no hypocentre, but a rectangle on its other plane does
            source = replace(source, other_plane=on_plane(choice.plane.auxiliary()))
    return source


def _forced(connection: Connection, event: Row[Any], model: Row[Any] | None, number: int) -> PlaneChoice | None:
    plane = (model_plane(connection, model.id) if model else None) or listed_plane(event)
    if plane is None:
        return None
    return PlaneChoice(plane if number == 1 else plane.auxiliary(), "forced", f"nodal plane {number} was asked for")


def _rectangle(
    connection: Connection,
    event: Row[Any],
    model: Row[Any] | None,
    plane: Mechanism,
    options: SourceOptions,
    rock: Rock,
) -> Source:
    """About the hypocentre: of the model's size if it gives one, and else sized from the event's magnitude."""
    if lacks := _lacks(event, plane):
        raise IncompleteSourceError(event.event, lacks)
    centre, rigidity = Point(event.latitude, event.longitude, event.depth_km), rock.medium.rigidity_pa
    summary = read_summary(connection, model.id) if model else None
    if model and summary and summary.length_km and summary.width_km and summary.moment_nm:
        rectangle = centred_rectangle(centre, plane, summary.length_km, summary.width_km)
        what = f"a rectangle of the published size about the hypocentre, on the plane {plane}"
        source = rectangle_source(model.key, what, [rectangle], summary.moment_nm, plane.rake, rigidity, options)
        return replace(source, event_id=event.event_id, model_id=model.id)
    source = scaled_source(event.event, centre, plane, event.magnitude, rigidity, options)
    return replace(source, event_id=event.event_id)


def _lacks(event: Row[Any], plane: Mechanism | None) -> list[str]:
    needs = {"place": event.latitude, "depth": event.depth_km, "mechanism": plane, "magnitude": event.magnitude}
    return [name for name, value in needs.items() if value is None]

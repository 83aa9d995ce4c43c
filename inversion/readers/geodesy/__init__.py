"""Reading GNSS and InSAR files. A reader reports the unit and sign that a file states, and guesses neither."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ....physics import SlipbookError
from .gnss import read_stations
from .grids import read_grid
from .points import read_points
from .reading import FileOptions, Reading
from .sources import Source, named, table_source, track_sources
from .thinning import thin_points

__all__ = ["OptionsFor", "read_gnss", "read_insar"]

OptionsFor = Callable[[str], FileOptions]  # the options for the table or track of this name


def read_gnss(paths: Sequence[Path], options_for: OptionsFor) -> list[Reading]:
    """A reading for each table."""
    sources = named([table_source(path, str(path)) for path in paths])
    return [read_stations(source.table, name, options_for(name)) for name, source in sources.items() if source.table]


def read_insar(paths: Sequence[Path], options_for: OptionsFor) -> list[Reading]:
    """A reading for each track, thinned. A path is a track, or a folder or zip of them."""
    with TemporaryDirectory(prefix="slipbook-") as scratch:
        sources = named([source for path in paths for source in track_sources(path, Path(scratch))])
        return [_read_track(source, name, options_for(name)) for name, source in sources.items()]


def _read_track(source: Source, name: str, options: FileOptions) -> Reading:
    if source.table is None:
        try:
            return read_grid(source.path, name, options)
        except SlipbookError as error:  # a grid from a zip is named by the zip, and not by where it was unpacked
            raise SlipbookError(str(error).replace(str(source.path.parent), str(Path(source.shown).parent))) from None
    reading = read_points(source.table, name, options)
    if len(reading.offsets) <= options.most_points:
        return reading
    return replace(reading, offsets=thin_points(reading.offsets, options))

"""The layers that `--crust` names: ak135, CRUST1.0 under the source, or those of a file."""

import logging
import os
from dataclasses import replace

from ...catalog.formats.text import InputFile
from ...earth import local_crust
from ...physics import Layer, Point, SlipbookError, VelocityModel
from ...physics.velocity import AK135
from .resolve import Rock

log = logging.getLogger(__name__)

_MOST_LAYERS = 50  # time and memory grow with the square of their number
_ROW = "top (km), Vp and Vs (km/s) and density (kg/m3)"


def rock_at(rock: Rock, place: Point) -> Rock:
    """With its crust, if it names one, as layers."""
    if rock.crust is None or isinstance(rock.crust, VelocityModel):
        return rock
    if rock.crust == "ak135":
        name, crust = "ak135", VelocityModel(AK135)
    elif rock.crust == "local":
        name, crust = f"CRUST1.0 at {place.latitude:.2f}, {place.longitude:.2f}", _local(place)
    else:
        name, crust = os.fspath(rock.crust), _read(rock.crust)
    log.info(f"Layers: {name}, with tops at {', '.join(f'{layer.top_km:g}' for layer in crust.layers)} km.")
    return replace(rock, crust=crust)


def _local(place: Point) -> VelocityModel:
    found = local_crust(place.latitude, place.longitude)
    if found is None:
        raise SlipbookError("--crust local needs CRUST1.0. Get it with `slipbook earth fetch`, or use --crust ak135.")
    deeper = [layer for layer in AK135 if layer.top_km > max(found.layers[-1].top_km, 35)]
    return VelocityModel((*found.layers, *deeper))


def _read(path: str | os.PathLike[str]) -> VelocityModel:
    """Rows of four numbers, perhaps under one line of titles."""
    if not os.path.isfile(path):
        raise SlipbookError(f"There is no file {path}. --crust is ak135, local, or a file with rows of {_ROW}.")
    file, layers, has_titles = InputFile(os.fspath(path), takes_options=False), [], False
    for number, line in file.numbered_lines():
        words = line.partition("#")[0].replace(",", " ").split()
        if not words:
            continue
        if words[0].strip('"')[:1].isalpha() and not (layers or has_titles):
            has_titles = True
            continue
        try:
            layers.append(Layer(*map(float, words)))
        except (TypeError, ValueError):
            raise file.error(f"a layer is four numbers: its {_ROW}", number) from None
        if len(layers) > _MOST_LAYERS:
            raise file.error(f"it has over {_MOST_LAYERS} layers. Merge those that are alike")
    if not layers:
        raise file.error(f"it has no layers. Give each a row of its {_ROW}")
    try:
        return VelocityModel(tuple(layers))
    except SlipbookError as error:
        raise file.error(error) from None

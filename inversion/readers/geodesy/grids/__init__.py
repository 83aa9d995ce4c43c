"""Unwrapped interferograms as grids: what their numbers mean, and the steps from the file to a thinned track."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from .....physics import SlipbookError
from .....physics.arrays import Booleans
from .....physics.offsets import Offsets
from ..reading import METRES, FileOptions, Reading, Stated
from ..thinning import farthest_km, thinned
from . import names
from .look import Look, tagged_number
from .names import grids_in, is_grid
from .pixels import Pixels, chosen_pixels, open_raster
from .raster import Raster, wrapped_phase

__all__ = ["grids_in", "is_grid", "read_grid"]

_SENTINEL_1_WAVELENGTH_M = 0.055465763  # of all LiCSAR and HyP3 products
_LEAST_COHERENCE = 0.2  # below it, the estimate cannot be told from that of pure noise
_UNIT_WORDS = {
    "m": ("m", "meter", "meters", "metre", "metres"),
    "cm": ("cm", "centimeter", "centimeters", "centimetre", "centimetres"),
    "mm": ("mm", "millimeter", "millimeters", "millimetre", "millimetres"),
    "rad": ("rad", "radian", "radians"),
}


def read_grid(path: Path, name: str, options: FileOptions) -> Reading:
    """A grid of line-of-sight displacement or unwrapped phase, with the look grids beside it, thinned."""
    raster = open_raster(path)
    _check_kind(path)
    unit, sign = _unit(raster, options), _sign(path, options)
    to_metres, notes = _to_metres(raster, name, unit, options)
    look = Look(raster, name, options)
    pixels = chosen_pixels(raster, options)
    if not len(pixels.values):
        raise _nothing_near(raster, options)
    direction = look.at(pixels)
    notes.append(look.note)
    kept = np.isfinite(direction[:, 2])
    for kind, mask in names.mask_grids(path).items():
        usable = _usable(kind, mask, pixels)
        notes.append(f"{mask.name} masks {np.mean(~usable):.0%}")
        kept &= usable
    if not kept.any():
        raise SlipbookError(f"{path}: no pixel is left ({'; '.join(notes)}). Move away a mask that is wrong.")
    no_sigma = np.full(len(kept), np.nan)
    track = Offsets("insar", name, pixels.latitude, pixels.longitude, direction, pixels.values * to_metres, no_sigma)
    track = thinned(track.subset(kept), options)
    notes.append(f"thinned from {pixels.total:,} pixels to {len(track):,} points")
    return Reading(replace(track, note="; ".join(notes)), options, unit, sign)


def _check_kind(path: Path) -> None:
    if names.is_named_wrapped(path):
        raise wrapped_phase(path)
    if names.is_named_otherwise(path):
        raise SlipbookError(
            f"{path} is by its name no line-of-sight displacement or unwrapped phase. Give that grid or its folder; "
            "or, if this is it, name it like los.grd or unw.tif."
        )


def _unit(raster: Raster, options: FileOptions) -> Stated | None:
    if options.unit:
        return Stated(options.unit, "insar_unit", by_user=True)
    named = set(names.words(raster.path))
    is_displacement = bool(named & names.DISPLACEMENT)
    if names.is_hyp3(raster.path):
        return Stated("m" if is_displacement else "rad", "HyP3's convention")
    # GMT hands a header on through any arithmetic, so the name is the later word, and displacement is never in radians.
    for unit in ("cm", "mm"):
        if unit in named:
            return Stated(unit, "its name")
    for tag in ("data_units", "units", "unit", "unittype"):
        for unit, spellings in _UNIT_WORDS.items():
            if raster.tags.get(tag, "").lower() in spellings and not (unit == "rad" and is_displacement):
                return Stated(unit, "its header")
    if named & names.UNWRAPPED and not is_displacement and "m" not in named:
        return Stated("rad", "LiCSAR's convention" if names.is_licsar(raster.path) else "its name")
    return None


def _sign(path: Path, options: FileOptions) -> Stated | None:
    if options.sign:
        return Stated(options.sign, "insar_sign", by_user=True)
    is_displacement = bool(set(names.words(path)) & names.DISPLACEMENT)
    if names.is_hyp3(path):
        return Stated("toward" if is_displacement else "away", "HyP3's convention")
    if names.is_licsar(path) and not is_displacement:
        return Stated("away", "LiCSAR's convention")
    return None


def _to_metres(raster: Raster, name: str, unit: Stated | None, options: FileOptions) -> tuple[float, list[str]]:
    """The factor, and a note of any wavelength in it."""
    if unit is None or unit.value != "rad":
        return METRES[unit.value] if unit else 1.0, []
    wavelength_m = options.wavelength_m or tagged_number(raster, "wavelength_metres", "wavelength")
    if wavelength_m is None and (names.is_licsar(raster.path) or names.is_hyp3(raster.path)):
        wavelength_m = _SENTINEL_1_WAVELENGTH_M
    if wavelength_m is None or not 0 < wavelength_m < 1:
        raise SlipbookError(
            f"{raster.path} is phase, by {unit.source}, but the radar's wavelength in metres is not known. Give "
            f"--set insar_wavelength_m.{name}=0.0555 for Sentinel-1, or --set insar_unit.{name}=cm if it is a length."
        )
    return wavelength_m / (4 * math.pi), [f"wavelength {wavelength_m:.4g} m"]


def _usable(kind: str, mask: Path, pixels: Pixels) -> Booleans:
    values = open_raster(mask).at(pixels.latitude, pixels.longitude)
    if kind == "water":
        return values > 0  # land is 1
    full = 255 if np.any(values > 1.5) else 1  # LiCSAR stores coherence in a byte
    return values >= _LEAST_COHERENCE * full


def _nothing_near(raster: Raster, options: FileOptions) -> SlipbookError:
    latitude, longitude = raster.places(np.array([raster.y.size / 2]), np.array([raster.x.size / 2]))
    return SlipbookError(
        f"{raster.path} has no data within {farthest_km(options):.0f} km of the epicentre; its middle is at latitude "
        f"{latitude[0]:.2f}, longitude {longitude[0]:.2f}. Check that it is of this earthquake, and not empty."
    )

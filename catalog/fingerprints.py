"""Short hashes of content, which tell what is stored already and what is out of date."""

import hashlib
from dataclasses import astuple
from operator import attrgetter

import numpy as np

from ..physics import SlipModel
from ..physics.offsets import Offsets
from ..physics.record import COMPONENTS, Record
from .entries import Solution

_ORIGIN = attrgetter("time", "latitude", "longitude", "depth_km", "kind", "author")
_MAGNITUDE = attrgetter("type", "value", "author", "moment_nm")
_MECHANISM = attrgetter("strike", "dip", "rake", "author", "tensor_nm", "half_duration_s", "faulting")


def fingerprint(*parts: object) -> str:
    """A short hash of arrays and of anything with a stable repr."""
    digest = hashlib.blake2b(digest_size=10)
    for part in parts:
        digest.update((part + 0.0).tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()


def model_fingerprint(model: SlipModel) -> str:
    """Of all that a model holds, the same before and after it is stored."""
    geometry = np.array([[*astuple(segment.anchor), *astuple(segment)[1:]] for segment in model.segments], dtype=float)
    hypocentre = model.hypocentre and np.array(astuple(model.hypocentre), dtype=float)
    arrays = model.slip_m, model.rake, model.rigidity_pa, model.rupture_time_s, model.rise_time_s
    windows = model.windows and (model.windows.slip_m, np.array([model.windows.half_width_s, model.windows.spacing_s]))
    return fingerprint(geometry, hypocentre, *arrays, *(windows or ()))


def entry_fingerprint(entry: Solution) -> str:
    """Of the content alone, so that a renamed file is still known."""
    parts = [*map(_ORIGIN, entry.origins), *map(_MAGNITUDE, entry.magnitudes), *map(_MECHANISM, entry.mechanisms)]
    return fingerprint((parts, entry.summary, entry.model and model_fingerprint(entry.model)))


def record_fingerprint(record: Record) -> str:
    times = np.array([record.start_s, record.interval_s, np.nan if record.pick_s is None else record.pick_s])
    parts: list[object] = [record.channel, record.phase, times, record.samples_m]
    if record.band_hz is not None:
        parts.append(np.array(record.band_hz, dtype=float))
    if record.phase in COMPONENTS:  # the same samples may be read again with another place or filter
        place, response = record.station.position, record.response
        parts += [record.station.code, np.array([place.latitude, place.longitude]), bool(record.synthetic)]
        parts += [len(response.zeros), np.array([*response.zeros, *response.poles, response.gain], dtype=complex)]
    return fingerprint(*parts)


def offsets_fingerprint(offsets: Offsets) -> str:
    """Of all that a set holds, the same before and after it is stored."""
    sigma_m = np.nan_to_num(offsets.sigma_m, nan=-1.0)  # NaN has many bit patterns
    numbers = np.column_stack([offsets.latitude, offsets.longitude, offsets.direction, offsets.displacement_m, sigma_m])
    labels = offsets.kind, offsets.name, offsets.note, bool(offsets.synthetic), list(map(str, offsets.stations))
    return fingerprint(labels, numbers.astype(float))

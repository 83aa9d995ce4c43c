"""A channel: its samples joined into one series, with the response, position and orientation that apply to it."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np

from ....physics import Point, SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros
from ....physics.record import Station
from .cautions import Caution
from .epochs import Metadata
from .pieces import Piece, bridged, is_whole, joined, pieces_in_reach, raw_or_processed
from .responses import Epoch, per_unit

# What says how large the samples are. The unit of the second and third is only a convention, which is often broken.
Scale = Literal["input_unit", "idep", "pole-zeros without a unit", "response"]

_SAC_GROUND_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s/s"}  # by the header idep
_NOMINAL_AZIMUTHS = {"N": 0.0, "E": 90.0}
_SAME_AZIMUTH_DEG = 5.0


@dataclass(frozen=True, eq=False)
class Channel:
    """Times count from the origin time. Gaps are NaN. `up` is +1 or -1 for a vertical, and 0 for a horizontal.

    `dip` and `cmpinc` are as the metadata and the SAC header state them. `orientation.py` finds `up` from them.
    """

    id: str
    station: Station
    start_s: float
    interval_s: float
    samples: Floats
    response: PolesZeros
    flat_response: bool
    scaled_by: Scale
    azimuth: float | None
    dip: float | None
    cmpinc: float | None
    pick_s: float | None
    cautions: tuple[Caution, ...] = ()
    up: int = 0

    @property
    def letter(self) -> str:
        return self.id[-1:].upper()

    def index(self, time_s: float) -> int:
        return int(np.clip(round((time_s - self.start_s) / self.interval_s), 0, len(self.samples)))

    def cautioned(self, problem: str, detail: str = "") -> "Channel":
        return replace(self, cautions=(*self.cautions, Caution(self.id, problem, detail)))

    def starting_at(self, time_s: float) -> "Channel":
        first = self.index(time_s)
        return replace(self, samples=self.samples[first:], start_s=self.start_s + first * self.interval_s)


@dataclass(frozen=True)
class _Instrument:
    response: PolesZeros
    scaled_by: Scale
    flat: bool = False
    cautions: tuple[Caution, ...] = ()


def make_channel(traces: list[Any], epochs: list[Epoch], origin_time: datetime, input_unit: str) -> Channel:
    name, stats = traces[0].id, traces[0].stats
    metadata, pieces = Metadata.of(stats, epochs, origin_time), pieces_in_reach(traces, origin_time)
    has_response = metadata.known("response") is not None or any(_sensitivity(piece) for piece in pieces)
    pieces, cautions = raw_or_processed(pieces, input_unit == "auto" and has_response, name)
    series = joined(pieces)
    header = series.header

    if input_unit != "auto":
        instrument = _Instrument(per_unit(input_unit), "input_unit")
    elif header.get("idep") in _SAC_GROUND_UNITS:
        instrument = _labelled_ground_motion(name, series, metadata, has_response, origin_time)
    else:
        instrument = _recorder(name, series, metadata, origin_time)
    samples, n_bridged = bridged(series.samples, series.interval_s)
    if n_bridged:
        cautions.append(Caution(name, "gaps of a few samples are interpolated", f"{n_bridged} in all"))
    azimuth = metadata.known("azimuth")
    if azimuth is None:
        azimuth = float(header["cmpaz"]) if "cmpaz" in header else _NOMINAL_AZIMUTHS.get(name[-1:].upper())
    elif not name.endswith("Z") and abs((header.get("cmpaz", azimuth) - azimuth + 180) % 360 - 180) > _SAME_AZIMUTH_DEG:
        problem = "the SAC header cmpaz contradicts the azimuth in the metadata, which is used"
        cautions.append(Caution(name, problem, f"{header['cmpaz']:g} against {azimuth:g}"))
    return Channel(
        id=name,
        station=Station(stats.network, stats.station, metadata.known("position") or _position(header)),
        start_s=series.start_s,
        interval_s=series.interval_s,
        samples=samples,
        response=instrument.response,
        flat_response=instrument.flat,
        scaled_by=instrument.scaled_by,
        azimuth=azimuth,
        dip=metadata.known("dip"),
        cmpinc=float(header["cmpinc"]) if "cmpinc" in header else None,
        pick_s=header.get("a"),
        cautions=(*cautions, *instrument.cautions),
    )


def _position(header: dict[str, Any]) -> Point:
    if "stla" not in header or "stlo" not in header:
        raise SlipbookError("no station coordinates: add StationXML, or set stla and stlo in the SAC header")
    return Point(float(header["stla"]), float(header["stlo"]), -float(header.get("stel", 0)) / 1e3)


def _sensitivity(piece: Piece) -> float | None:
    """Counts per m/s, from the SAC header."""
    scale = float(piece.header.get("scale", 1))
    return scale if abs(scale) > 1 else None


def _labelled_ground_motion(
    name: str, series: Piece, metadata: Metadata, has_response: bool, origin_time: datetime
) -> _Instrument:
    """People leave the responses beside corrected files, and some recorders label raw counts as velocity."""
    instrument = _Instrument(per_unit(_SAC_GROUND_UNITS[series.header["idep"]]), "idep")
    if is_whole(series.samples) and has_response:
        instrument = _recorder(name, series, metadata, origin_time)
        problem = "the SAC header idep says ground motion, but the samples are whole numbers, and are taken as counts"
    elif is_whole(series.samples):
        problem = "taken as ground motion by the SAC header idep, though whole numbers. If counts, add the response"
    elif has_response:
        problem = "ground motion already by the SAC header idep, so the response is not removed. If counts, unset idep"
    else:
        return instrument
    return replace(instrument, cautions=(*instrument.cautions, Caution(name, problem)))


def _recorder(name: str, series: Piece, metadata: Metadata, origin_time: datetime) -> _Instrument:
    """The instrument of samples that are counts."""
    epoch = metadata.first_with("response")
    if epoch is None or epoch.response is None:
        sensitivity = _sensitivity(series)
        if sensitivity is None:
            raise SlipbookError(metadata.why_no_response(origin_time))
        return _Instrument(per_unit("m/s") * PolesZeros(gain=sensitivity), "response", flat=True)
    cautions = metadata.check_rivals(epoch, name)
    if doubt := epoch.doubt():
        problem = "the response that is removed differs by so much from the product of its stages. Check the metadata"
        cautions.append(Caution(name, problem, doubt))
    if epoch.states_unit:
        return _Instrument(epoch.response, "response", epoch.flat, tuple(cautions))
    if name[-2:-1] == "H" and _is_to_velocity(epoch.response):
        raise SlipbookError(
            f"{epoch.file_name} names no input unit, and lacks the third zero of a seismometer's response to "
            "displacement: add a line '* INPUT UNIT : M/S' (or NM/S, or M)"
        )
    return _Instrument(epoch.response, "pole-zeros without a unit", epoch.flat, tuple(cautions))


def _is_to_velocity(response: PolesZeros) -> bool:
    """A broadband seismometer is flat to velocity, and has two zeros at the origin."""
    at_10_s, at_2_s = np.abs(response(2j * np.pi * np.array([0.1, 0.5])))
    return response.zeros.count(0j) == 2 and 0.7 < at_2_s / at_10_s < 1.4

"""A slip model in the formats of other programs."""

import json
import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ...physics import Point, SlipbookError, SlipModel, source_parameters
from ...physics.arrays import Floats
from ...physics.geodesy import to_local
from ...physics.mechanism import fault_vectors
from ...physics.moment import NM_PER_DYNE_CM


@dataclass(frozen=True, eq=False)
class Labelled:
    """A model with what its file's header says. `date` is ISO 8601, as precise as is known, or empty."""

    model: SlipModel
    key: str
    name: str
    author: str
    synthetic: bool
    time: datetime | None
    date: str
    hypocentre: Point

    @property
    def title(self) -> str:
        return _one_line(f"{'SYNTHETIC ' if self.synthetic else ''}{self.name}")


def _one_line(text: str) -> str:
    return " ".join(text.replace("[", "(").replace("]", ")").replace("=", " ").split())


def fsp(item: Labelled) -> str:
    """With rows at subfault centres, as the USGS writes it."""
    model, origin, first, summary = item.model, item.hypocentre, item.model.segments[0], source_parameters(item.model)
    along, down, _ = first.project(origin.latitude, origin.longitude, origin.depth_km)
    windows, rule = model.windows, "% " + "-" * 100
    lines = [
        f"% {'-' * 34}  FINITE-SOURCE RUPTURE MODEL  {'-' * 35}",
        "%",
        f"% Event : {item.title} {item.date if 'T' in item.date else item.date.replace('-', '/')} "
        f"[{_one_line(item.author)}]",
        f"% EventTAG: {_one_line(item.key)}",
        "%",
        f"% Loc  : LAT = {origin.latitude:.6f}  LON = {origin.longitude:.6f}  DEP = {origin.depth_km:.4f}",
        f"% Size : LEN = {first.length_km:g} km  WID = {first.width_km:g} km  Mw = {summary.mw:.2f}  Mo = "
        f"{model.moment_nm:.8e} Nm",
        f"% Mech : STRK = {first.strike:g}  DIP = {first.dip:g}  RAKE = {summary.mechanism.rake:.1f}  Htop = "
        f"{max(first.top_depth_km, 0):.4f} km",
        f"% Rupt : HypX = {along:.3f} km  HypZ = {down:.3f} km  avTr = 999 s  avVr = 999 km/s",
        "%",
        f"% Invs : Nx = {first.n_strike}  Nz = {first.n_dip}  Fmin = 999 Hz  Fmax = 999 Hz",
        f"% Invs : Dx = {first.subfault_length_km:.6f} km  Dz = {first.subfault_width_km:.6f} km",
        f"% Invs : Ntw = {windows.count if windows else 1}  Nsg = {len(model.segments)}",
        f"% Invs : LEN = {2 * windows.half_width_s if windows else 999:g} s  SHF = "
        f"{windows.spacing_s if windows else 999:g} s",
        f"% SVF  : {'triangle' if windows else 'unknown'}",
        "%",
        "% SOURCE MODEL PARAMETERS",
        "% X,Y,Z coordinates in km; SLIP in m; RAKE in deg; TRUP and RISE in s; SF_MOMENT in Nm; slip in each TW in m",
        "% Coordinates are given for center of each subfault or segment: |'|",
        "% Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0",
    ]
    latitude, longitude, depth = model.centres
    north, east, _ = to_local(origin, latitude, longitude)
    columns = {
        "LAT": latitude,
        "LON": longitude,
        "X==EW": east,
        "Y==NS": north,
        "Z": depth,
        "SLIP": model.slip_m,
        "RAKE": model.rake,
    }
    columns |= {
        name: times
        for name, times in (("TRUP", model.rupture_time_s), ("RISE", model.rise_time_s))
        if times is not None
    }
    columns["SF_MOMENT"] = model.subfault_moment_nm
    for k in range(windows.count) if windows else ():
        columns |= {f"TW{k + 1}": windows.slip_m[:, k], f"rakeTW{k + 1}": windows.rake[:, k]}  # pyright: ignore[reportOptionalMemberAccess]
    forms = [".7e" if name == "SF_MOMENT" else "12.7f" for name in columns]
    for number, (s, grid) in enumerate(
        zip(model.segments, model.grids(np.column_stack(list(columns.values()))), strict=True), start=1
    ):
        if len(model.segments) > 1:
            top = s.top_corner(s.length_km / 2)
            lines += [rule, f"% SEGMENT # {number}: STRIKE = {s.strike:g} deg  DIP = {s.dip:g} deg"]
            lines += [
                f"% LEN = {s.length_km:.6f} km  WID = {s.width_km:.6f} km",
                f"% depth to top: Z2top = {top.depth_km:.4f} km",
            ]
            lines += ["% coordinates of top-center:", f"% LAT = {top.latitude:.6f}, LON = {top.longitude:.6f}"]
        lines += [
            f"% Nsbfs = {s.n_subfaults} subfaults",
            rule,
            "% " + " ".join(f"{name:>12}" for name in columns),
            rule,
        ]
        lines += ["  " + " ".join(map(format, row, forms)) for row in grid.reshape(-1, len(columns))]
    return "\n".join(lines) + "\n"


def _corners(model: SlipModel) -> Floats:
    """Latitude, longitude and depth (first axis) of each subfault's four corners (last),
    from the start of its top edge."""
    parts = []
    for s in model.segments:
        along, down = s.centres_km()
        parts.append(
            s.locate(
                along[:, None] + s.subfault_length_km * np.array([-0.5, 0.5, 0.5, -0.5]),
                down[:, None] + s.subfault_width_km * np.array([-0.5, -0.5, 0.5, 0.5]),
            )
        )
    return np.concatenate(parts, axis=1)


def geojson(item: Labelled) -> str:
    """A polygon for each subfault, with depths in m, as the USGS writes it."""
    model, origin = item.model, item.hypocentre
    latitude, longitude, depth = _corners(model)
    longitude = longitude[:, :1] + (longitude - longitude[:, :1] + 180) % 360 - 180  # no side goes round the world
    rings = np.stack([longitude, latitude, np.maximum(depth, 0) * 1e3], axis=-1).round(7)[:, [0, 1, 2, 3, 0]].tolist()
    values = {
        "slip": model.slip_m,
        "rake": model.rake,
        "sf_moment": model.subfault_moment_nm,
        "trup": model.rupture_time_s,
        "rise": model.rise_time_s,
    }
    values["segment"] = model.per_subfault(np.arange(1, len(model.segments) + 1))
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [ring]},
            "properties": {name: v[k].item() for name, v in values.items() if v is not None},
        }
        for k, ring in enumerate(rings)
    ]
    epicentre = {
        "date": item.date,
        "lat": origin.latitude,
        "lon": origin.longitude,
        "depth": origin.depth_km,
        "location": item.title,
        "moment": model.moment_nm,
    }
    return (
        json.dumps(
            {
                "type": "FeatureCollection",
                "metadata": {"eventid": item.key, "epicenter": epicentre},
                "features": features,
            }
        )
        + "\n"
    )


def coulomb(item: Labelled) -> str:
    """An input file for Coulomb 3, which reads the values of its closing blocks from column 46."""
    model, origin = item.model, item.hypocentre
    latitude, longitude, depth = _corners(model)
    north, east, _ = to_local(origin, latitude, longitude)
    dips = model.per_subfault([segment.dip for segment in model.segments])
    if dips.min() <= 0:
        raise SlipbookError("Coulomb's format gives a plane's width by its depths, so it cannot hold a horizontal one.")
    rows = zip(
        east[:, 0],
        north[:, 0],
        east[:, 1],
        north[:, 1],
        model.rake,
        model.slip_m,
        dips,
        np.maximum(depth[:, 0], 0),
        depth[:, 3],
        strict=True,
    )
    reach = math.ceil(2 * np.hypot(north, east).max())
    tall, wide = reach / 111.2, min(reach / 111.2 / max(math.cos(math.radians(origin.latitude)), 0.01), 180)
    box = {"Start-x": -reach, "Start-y": -reach, "Finish-x": reach, "Finish-y": reach}
    blocks = {
        "    Grid Parameters": box | {"x-increment": reach / 50, "y-increment": reach / 50},
        "     Size Parameters": {"Plot size": 2, "Shade/Color increment": 1, "Exaggeration for disp.& dist.": 10000},
        "\n     Cross section default": box
        | {"Distant-increment": reach / 50, "Z-depth": math.ceil(1.5 * depth.max()), "Z-increment": 1},
        "     Map info": {
            **{"min. lon": origin.longitude - wide, "max. lon": origin.longitude + wide, "zero lon": origin.longitude},
            **{"min. lat": origin.latitude - tall, "max. lat": origin.latitude + tall, "zero lat": origin.latitude},
        },
    }
    lines = [
        f"{item.title} ({_one_line(item.key)}) with Mo = {model.moment_nm:.8e} N-m",
        f"Hypocentre depth {origin.depth_km:.4f} km" + (f" at {item.date}" if item.date else ""),
        f"#reg1=  0  #reg2=  0  #fixed= {model.n_subfaults:3d}  sym=  1",
        f" PR1=       0.250     PR2=       0.250   DEPTH= {origin.depth_km:11.3f}",
        "  E1=      8.000e+05   E2=      8.000e+05",
        "XSYM=       .000     YSYM=       .000",
        "FRIC=          0.400",
        *(
            f"S{k}DR= {azimuth:14.3f} S{k}DP= {plunge:14.3f} S{k}IN= {bar:14.3f} S{k}GD= {0:14.3f}"
            for k, azimuth, plunge, bar in ((1, 0, 0, 0), (2, 90, 0, 0), (3, 0, 90, 0))
        ),
        "",
        "  #   X-start    Y-start     X-fin      Y-fin   Kode  rake     netslip   dip angle     top      bot",
        " ".join("x" * width for width in (3, 10, 10, 10, 10, 3, 10, 10, 10, 10, 10)),
        *(
            f"  1 {' '.join(f'{v:10.4f}' for v in row[:4])} 100 {' '.join(f'{v:10.5f}' for v in row[4:])}"
            for row in rows
        ),
        "",
    ]
    for title, values in blocks.items():
        lines += [
            title,
            *(
                f"{k:3d}  {f'  {label} ='.rjust(39, '-')} {value:15.7f}"
                for k, (label, value) in enumerate(values.items(), start=1)
            ),
        ]
    return "\n".join(lines) + "\n"


def cmtsolution(item: Labelled) -> str:
    """A point source for each subfault that slips, as SPECFEM reads them. Without timing,
    all act at the origin time."""
    model, origin, time = item.model, item.hypocentre, item.time
    if time is None:
        raise SlipbookError(
            "CMTSOLUTION needs an origin time, and this event has none. Give it one with `slipbook edit`."
        )
    normal, slip = fault_vectors(*model.orientations)
    tensors = normal[:, :, None] * slip[:, None] * (model.subfault_moment_nm / NM_PER_DYNE_CM)[:, None, None]
    tensors += tensors.swapaxes(1, 2)
    middle, half = model.pulse_centres()
    head = (
        f" PDE {time.year:4d} {time.month:2d} {time.day:2d} {time.hour:2d} {time.minute:2d} "
        f"{time.second + time.microsecond // 10000 / 100:5.2f}"
    )
    head += f" {origin.latitude:8.4f} {origin.longitude:9.4f} {origin.depth_km:5.1f} 0.0 0.0 {item.title}"
    components = {
        "Mrr": (2, 2, 1),
        "Mtt": (0, 0, 1),
        "Mpp": (1, 1, 1),
        "Mrt": (0, 2, 1),
        "Mrp": (1, 2, -1),
        "Mtp": (0, 1, -1),
    }
    lines = []
    for k in np.flatnonzero(model.slip_m):
        place = dict(
            zip(
                ("time shift", "half duration", "latitude", "longitude", "depth"),
                (middle, half, *model.centres),
                strict=True,
            )
        )
        lines += [
            head,
            f"event name: {f'{k + 1:06d}':>14}",
            *(f"{label + ':':<14} {values[k]:11.4f}" for label, values in place.items()),
        ]
        lines += [f"{label}: {sign * tensors[k, i, j]:21.6e}" for label, (i, j, sign) in components.items()]
    return "\n".join(lines) + "\n"

"""A slip model as FSP."""

import numpy as np

from ....physics import source_parameters
from ....physics.geodesy import to_local
from ..labelled import Labelled, one_line


def write_model(item: Labelled) -> str:
    """With rows at subfault centres, as the USGS writes it."""
    model, origin, first, summary = item.model, item.hypocentre, item.model.segments[0], source_parameters(item.model)
    along, down, _ = first.project(origin.latitude, origin.longitude, origin.depth_km)
    windows, rule = model.windows, "% " + "-" * 100
    lines = [
        f"% {'-' * 34}  FINITE-SOURCE RUPTURE MODEL  {'-' * 35}",
        "%",
        f"% Event : {item.title} {item.date if 'T' in item.date else item.date.replace('-', '/')} "
        f"[{one_line(item.author)}]",
        f"% EventTAG: {one_line(item.key)}",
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
    if model.rupture_time_s is None:
        lines.append("% The model has no timing.")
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

"""Options that the commands under `slipbook coulomb` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from .options import Group, described, slashed

if TYPE_CHECKING:
    from ..analysis import Rock, SourceOptions, StressRequest
    from ..catalog import Selection

Output = Annotated[
    Path | None, described("Write the grid as .nc (NetCDF) or .csv, or draw it as .png, .pdf or .svg.", "FILE")
]
Points = Annotated[int, described("Nodes along the grid's longer side.", "N", "--nodes")]
Limit = Annotated[float | None, described("The end of the colour scale.", "MPA")]
Crust = Annotated[
    str | None,
    described(
        "Flat layers in place of the half-space: ak135, local (CRUST1.0), or a file of top (km), Vp, Vs, density.",
        "NAME_OR_FILE",
    ),
]


def _medium(
    friction: Annotated[float, described("Effective friction.", "X")] = 0.4,
    youngs_modulus: Annotated[float, described("Young's modulus.", "GPA")] = 80.0,
    poisson_ratio: Annotated[float, described("Poisson's ratio.", "X")] = 0.25,
    crust: Crust = None,
    slip: Annotated[Literal["uniform", "tapered"], described("On a source that has no grid.")] = "uniform",
    nodal_plane: Annotated[
        int | None,
        described("Of an event that has only a mechanism: 1 as listed, 2 the other. Default: the chosen one.", "1|2"),
    ] = None,
) -> "tuple[Rock, SourceOptions]":
    from ..analysis import HalfSpace, Rock, SourceOptions

    return Rock(friction, HalfSpace(youngs_modulus, poisson_ratio), crust), SourceOptions(slip, nodal_plane)  # pyright: ignore[reportArgumentType]


def _receiver(
    receiver: Annotated[
        str | None, described("The plane to resolve on. Default: the source's.", "STRIKE/DIP/RAKE")
    ] = None,
    optimal: Annotated[
        Literal["strike-slip", "thrust", "normal", "any"] | None, described("Or the best plane of this kind.")
    ] = None,
    regional_stress: Annotated[
        list[str] | None, described("A principal compression, for --optimal; up to three.", "AZIMUTH/PLUNGE/MPA")
    ] = None,
) -> Any:
    from ..analysis import OptimalPlanes
    from ..physics import Mechanism, SlipbookError

    if (receiver and optimal) or (regional_stress and not optimal):
        raise SlipbookError("Give either --receiver, or --optimal with --regional-stress.")
    if optimal:
        axes: Any = tuple(
            tuple(slashed(axis, "AZIMUTH/PLUNGE/MPA", "--regional-stress")) for axis in regional_stress or ()
        )
        return OptimalPlanes(optimal, axes)
    return Mechanism(*slashed(receiver, "STRIKE/DIP/RAKE", "--receiver")) if receiver else None


Sources = Annotated[
    list[str] | None,
    described("An event, a model or a Coulomb .inp file; repeat it to add sources.", "EVENT_OR_MODEL", "--source"),
]
Medium = Annotated[Any, Group(_medium)]
Receiver = Annotated[Any, Group(_receiver)]
Full = Annotated[bool, described("Add the stress tensor and the displacement.", None, "--full")]


def stress_request(
    sources: list[str] | None, selection: "Selection | None", receiver: Any, medium: Any, full: bool = False
) -> "StressRequest":
    """The selection gives sources only if one of its options was given."""
    from ..analysis import StressRequest

    rock, options = medium
    if selection and not selection.given():
        selection = None
    return StressRequest(tuple(sources or ()), receiver, rock, options, full, selection)

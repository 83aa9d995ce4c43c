"""The grid that the kernels of offsets take. It is apart from them, so that naming it does not load Numba."""

from typing import NamedTuple


class Cells(NamedTuple):
    """A rectangle cut into equal cells, placed by the top corner where its strike starts."""

    north_km: float
    east_km: float
    top_km: float
    strike: float
    dip: float  # may pass 90 degrees
    length_km: float
    width_km: float
    rows: int = 1
    columns: int = 1

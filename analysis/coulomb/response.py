"""The stress and displacement of sources, in a rock's half-space or in its layers.

A slip model keeps its slip in either. A rectangle that stands in for one keeps its moment.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...physics import VelocityModel, elastic
from ...physics.arrays import Floats
from ...physics.elastic import Dislocation, Places
from .resolve import Rock
from .sources import Source


def stress_mpa(sources: Sequence[Source], places: Places, rock: Rock) -> Floats:
    """Shape (points, 3, 3). A crust must have been made layers, by `crusts.rock_at`."""
    if rock.crust is None:
        return elastic.stress_mpa([part for source in sources for part in source.parts], places, rock.medium)
    from ...physics.layered import static

    assert isinstance(rock.crust, VelocityModel)
    return static.stress_mpa(_parts_in(rock.crust, sources), places, rock.crust)


def displacement_m(sources: Sequence[Source], places: Places, rock: Rock) -> Floats:
    """Shape (points, 3), likewise."""
    if rock.crust is None:
        return elastic.displacement_m([part for source in sources for part in source.parts], places, rock.medium)
    from ...physics.layered import static

    assert isinstance(rock.crust, VelocityModel)
    return static.displacement_m(_parts_in(rock.crust, sources), places, rock.crust)


def _parts_in(crust: VelocityModel, sources: Sequence[Source]) -> list[Dislocation]:
    from ...physics.layered import static

    parts = []
    for source in sources:
        factor = source.given_moment_nm / static.moment_nm(source.parts, crust) if source.given_moment_nm else 1.0
        parts += [replace(part, slip_m=factor * part.slip_m) for part in source.parts]
    return parts

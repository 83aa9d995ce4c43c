"""Plain objects and formulas. Nothing here reads a file or a database."""

from .errors import SlipbookError
from .fault import Segment
from .geodesy import Point
from .mechanism import Mechanism
from .moment import moment_from_mw, mw_from_moment
from .rupture import SourceParameters, source_parameters
from .slip import SlipModel, TimeWindows
from .velocity import Layer, VelocityModel

__all__ = [
    "Layer",
    "Mechanism",
    "Point",
    "Segment",
    "SlipModel",
    "SlipbookError",
    "SourceParameters",
    "TimeWindows",
    "VelocityModel",
    "moment_from_mw",
    "mw_from_moment",
    "source_parameters",
]

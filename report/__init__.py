"""Figures, the HTML report and the demo."""

from .demo import run_demo
from .figures.coulomb import plot_sequence, plot_stress
from .figures.faults import plot_faults
from .figures.gnss import plot_gnss
from .figures.insar import plot_insar
from .figures.maps import plot_events, plot_slip_map
from .figures.near_field import plot_near_field
from .figures.records import plot_fits, plot_mechanisms, plot_smoothing, plot_stations, plot_trials
from .figures.scaling import plot_scaling, plot_stress_drop
from .figures.slip import plot_moment_rate, plot_resolution, plot_slip, plot_snapshots, plot_windows
from .figures.style import save_figure
from .gallery import plot
from .site import write_report
from .updating import update

__all__ = [
    "plot",
    "plot_events",
    "plot_faults",
    "plot_fits",
    "plot_gnss",
    "plot_insar",
    "plot_mechanisms",
    "plot_moment_rate",
    "plot_near_field",
    "plot_resolution",
    "plot_scaling",
    "plot_sequence",
    "plot_slip",
    "plot_slip_map",
    "plot_smoothing",
    "plot_snapshots",
    "plot_stations",
    "plot_stress",
    "plot_stress_drop",
    "plot_trials",
    "plot_windows",
    "run_demo",
    "save_figure",
    "update",
    "write_report",
]

"""Figures, the HTML report and the demo."""

from .demo import run_demo
from .figures.comparing import plot_along_strike, plot_comparison
from .figures.coulomb import plot_sequence, plot_stress
from .figures.ensemble import plot_ensemble
from .figures.faults import plot_faults
from .figures.gnss import plot_gnss
from .figures.insar import plot_insar
from .figures.maps import plot_events
from .figures.near_field import plot_near_field
from .figures.records import plot_fits, plot_mechanisms, plot_smoothing, plot_stations, plot_trials
from .figures.scaling import plot_scaling, plot_stress_drop
from .figures.section import plot_section
from .figures.slip import plot_moment_rate, plot_resolution, plot_slip, plot_snapshots, plot_windows
from .figures.slip_map import plot_slip_map
from .figures.solid import plot_fault_3d
from .figures.style import save_figure
from .figures.summary import plot_summary
from .figures.timing import plot_timing
from .gallery import plot
from .site import write_report
from .updating import update

__all__ = [
    "plot",
    "plot_along_strike",
    "plot_comparison",
    "plot_ensemble",
    "plot_events",
    "plot_fault_3d",
    "plot_faults",
    "plot_fits",
    "plot_gnss",
    "plot_insar",
    "plot_mechanisms",
    "plot_moment_rate",
    "plot_near_field",
    "plot_resolution",
    "plot_scaling",
    "plot_section",
    "plot_sequence",
    "plot_slip",
    "plot_slip_map",
    "plot_smoothing",
    "plot_snapshots",
    "plot_stations",
    "plot_stress",
    "plot_stress_drop",
    "plot_summary",
    "plot_timing",
    "plot_trials",
    "plot_windows",
    "run_demo",
    "save_figure",
    "update",
    "write_report",
]

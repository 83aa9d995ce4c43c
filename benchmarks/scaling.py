"""The source parameters of the 333 SRCMOD and USGS models, the standard fits, and what one more model costs."""

import logging
import tempfile

from common import data, timed

from slipbook.analysis import fit_scaling, regenerate_scaling, update_source_parameters
from slipbook.catalog import Catalog, import_files

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    *files, last = sorted(path for name in ("srcmod", "usgs") for path in data(f"slip_models/{name}").iterdir())
    with tempfile.TemporaryDirectory() as folder, Catalog(f"{folder}/c.db", create=True) as catalog:
        for label, paths, fit in (
            ("First", files, lambda: fit_scaling(catalog, save_as="all")),
            ("Then", [last], lambda: regenerate_scaling(catalog)),
        ):
            import_s, _ = timed(lambda paths=paths: import_files(catalog, paths))
            measure_s, measured = timed(lambda: update_source_parameters(catalog))
            fit_s, fits = timed(fit)
            print(
                f"{label} {len(paths)}: import {import_s:.1f} s, {len(measured)} measured in {measure_s:.1f} s, "
                f"{len(fits)} fits of 1,000 draws in {fit_s:.1f} s"
            )

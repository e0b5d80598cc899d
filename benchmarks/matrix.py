"""The time and memory that it takes to read a long CSV of twenty million made-up pairs.

Run it as `python -m benchmarks.matrix`, on Linux or macOS.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import shapely

from pmcd_core.io.importing import Report, with_matrix
from pmcd_core.region.region import FACILITY_COLUMNS, Region

CELLS = 4473


def main() -> None:
    """Write the file one origin at a time, so that the peak of memory is the reader's."""
    ids = [f"89a88cd{number:05x}bff" for number in range(CELLS)]
    x, y = np.array(np.divmod(np.arange(CELLS), 67)) / 100
    squares = shapely.box(x, y, x + 0.01, y + 0.01)
    cells = gpd.GeoDataFrame({"geoid": ids, "population": 1}, geometry=squares, crs=4326)
    region = Region("grid", cells, pd.DataFrame(columns=FACILITY_COLUMNS))
    random, ends = np.random.default_rng(0), pa.array(ids)
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "times.csv")).open("wb") as file:
            for origin in ids:
                minutes = random.uniform(0, 100, CELLS).round(2)
                rows = {"from_id": pa.repeat(origin, CELLS), "to_id": ends, "travel_time": minutes}
                options = pyarrow.csv.WriteOptions(
                    include_header=origin == ids[0], quoting_style="none"
                )
                pyarrow.csv.write_csv(pa.table(rows), file, options)
        began = time.process_time()
        matrix = with_matrix(region, path, report=Report()).matrix
        seconds, size = time.process_time() - began, path.stat().st_size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(f"{matrix} from {size / 1e6:.0f} MB: {seconds:.1f} s of CPU, {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()

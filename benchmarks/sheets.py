"""The sheets of 700 made-up commuters in the demo city, beside their report alone."""

import sys
import tempfile
from pathlib import Path

from common import measure_process

from evenride.core import api

TARGET_S = 15

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        api.demo(city := Path(folder, "city"))
        api.import_files(
            city, "flows", [city / "source-files" / name for name in ("flows.csv", "zones.geojson")]
        )
        api.run(city, "car2work", {"commuters": 700, "cars": 150, "seconds": 8})
        export = [
            sys.executable,
            "-m",
            "evenride.cli",
            "export",
            city,
            "latest",
            "--to",
            Path(folder, "all.pdf"),
        ]
        report_s, _ = measure_process("The report", [*export, "--set", "part=report"])
        sheets_s, _ = measure_process(
            f"{len(api.result(city).sheets)} sheets", [*export, "--set", "part=sheets"]
        )
    print(f"The sheets take {sheets_s / report_s:.1f} times as long.")
    sys.exit(sheets_s > TARGET_S)

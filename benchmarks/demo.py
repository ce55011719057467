"""The demo from nothing to sheets, with an empty compilation cache and then with a full one."""

import os
import subprocess
import sys
import tempfile

from common import timed

TARGET_S = 20


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:

        def demo(name: str) -> None:
            command = [sys.executable, "-m", "evenride.cli", "demo", f"{folder}/{name}", "--no-window"]
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}
            subprocess.run(command, env=environment, check=True, capture_output=True)

        _, cold_s = timed("First run, compilation included", lambda: demo("first"))
        _, warm_s = timed("Second run, in a new folder", lambda: demo("second"))
    print(f"Ratio of first to second: {cold_s / warm_s:.1f}")
    return int(cold_s > TARGET_S)


if __name__ == "__main__":
    raise SystemExit(main())

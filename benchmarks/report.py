"""What the report of four years costs: python -m benchmarks.report [ROWS]..."""

import contextlib
import ctypes
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.groundsw.report.browser import assert_sound, open_page
from tests.groundsw.report.folders import write_years

PR_SET_CHILD_SUBREAPER = 36
# Linux's own count, since a child inherits its parent's ru_maxrss.
WRITE = """
import re, sys, time
from groundsw.report import write_report
size_mb = write_report(sys.argv[1]).stat().st_size / 1e6
peak_mb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3
print(f"{size_mb:.1f} MB written in {time.process_time():.1f} CPU s and {peak_mb:.0f} MB of memory")
"""


def chromium_s(page: Path, folder: Path) -> tuple[float, float]:
    """Time on the clock and CPU time of all its processes, from its start until all is drawn."""
    before, started_s = os.times(), time.monotonic()
    assert_sound(open_page(page, folder))
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    after = os.times()
    return time.monotonic() - started_s, sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    # Chromium leaves its renderers unwaited for. They then come to us, and their time with them.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    for rows in map(int, sys.argv[1:] or (20_000, 500_000)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_years(folder, rows)
            print(f"{rows:,} rows of truth and of telemetry, 5,300 pulses", flush=True)
            subprocess.run([sys.executable, "-c", WRITE, name], check=True)
            (folder / "empty.html").write_text('<title></title><body data-drawn="all">')
            for page in ("empty.html", "report.html"):
                wall_s, cpu_s = chromium_s(folder / page, folder)
                print(f"Chromium started and drew {page} in {wall_s:.1f} s, {cpu_s:.1f} CPU s")


if __name__ == "__main__":
    main()

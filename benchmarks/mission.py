"""Speed and memory of one run, report included: python -m benchmarks.mission [SCENARIO ...]"""

import json
import os
import subprocess
import sys
import tempfile
from typing import Any, NamedTuple


class Cost(NamedTuple):
    summary: dict[str, Any]
    cpu_s: float
    peak_mb: float


def fly(*arguments: str) -> Cost:
    """`groundsw sim`. A child starts from its parent's peak memory, so the caller must be small."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", "groundsw", "sim", *arguments, "--json", "--out", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as child:
            assert child.stdout is not None
            printed = child.stdout.read()
            usage = os.wait4(child.pid, 0)[2]
        if not printed:
            log.seek(0)
            raise SystemExit(log.read()[-2000:])
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(json.loads(printed), usage.ru_utime + usage.ru_stime, peak_mb)


def measure(*arguments: str) -> dict[str, float]:
    summary, process_s, peak_mb = fly(*arguments)
    return {
        "flight_cpu_s": summary["cpu_time_s"],
        "process_cpu_s": process_s,
        "sim_s_per_flight_cpu_s": summary["sim_time_s"] / summary["cpu_time_s"],
        "sim_s_per_process_cpu_s": summary["sim_time_s"] / process_s,
        "peak_mb": peak_mb,
    }


if __name__ == "__main__":
    fly("gto-ready", "--set", "stop.duration_s=1")  # compiles
    figures = measure(*sys.argv[1:] or ["gto"])
    print(json.dumps({name: round(value, 1) for name, value in figures.items()}, indent=2))

"""The work that both simulators do, and how each is asked. It imports neither."""

import json
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

# A 3U at the perigee of a GTO, about a point mass, under gravity-gradient torque.
MU_M3_S2 = 3.986004418e14
INERTIA_KG_M2 = [[0.007, 0.0003, -0.0005], [0.0003, 0.045, 0.0008], [-0.0005, 0.0008, 0.048]]
MASS_KG = 4.0
POSITION_M = [7078137.0, 0.0, 0.0]
VELOCITY_M_S = [0.0, 8749.934, 4458.314]
BODY_RATE_RAD_S = [0.56, 0.0, 1.92]  # the body starts along the inertial axes
SPAN_S = 1200.0
CYCLE_S = 0.1
CYCLES = round(SPAN_S / CYCLE_S)


def apart_rad(a: Sequence[float], b: Sequence[float]) -> float:
    """The turn between two attitudes, as quaternions."""
    pairs = [(x / math.hypot(*a), y / math.hypot(*b)) for x, y in zip(a, b, strict=True)]
    chords = sorted(math.hypot(*(x + sign * y for x, y in pairs)) for sign in (1, -1))
    return 4 * math.atan2(*chords)


def serve(jobs: Mapping[str, Callable[..., Any]]) -> None:
    """Answers each line, `[job, argument...]`, with a line. Libraries may print others."""
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print("\nANSWER " + json.dumps(jobs[name](*arguments)), flush=True)

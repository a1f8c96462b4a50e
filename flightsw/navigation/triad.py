"""A first attitude from the best two of the vectors at hand."""

import itertools
import math
from collections.abc import Sequence

from flightsw import vectors as v
from flightsw.navigation.attitude_filter import Sighting
from flightsw.vectors import Quat, Rows
from hal.reading import Vec3

# Beyond this the filter's small-angle corrections do not hold.
WORST_SIGMA_RAD = 0.3
WORST_PHASE_SIGMA_RAD = 0.55  # if only the turn about a known spin axis is open


def first_attitude(
    sightings: Sequence[Sighting], worst_rad: float = WORST_SIGMA_RAD
) -> tuple[Quat, float] | None:
    """The attitude and its 1σ, or None if no pair is good enough and agrees with itself."""
    best = None
    ranked = sorted((s.sigma / v.norm(s.inertial), s) for s in sightings if v.norm(s.body))
    for (sigma_a, a), (sigma_b, b) in itertools.combinations(ranked, 2):
        apart_N, apart_B = v.angle_rad(a.inertial, b.inertial), v.angle_rad(a.body, b.body)
        both_rad = math.hypot(sigma_a, sigma_b)
        sigma_rad = both_rad / max(min(math.sin(apart_N), math.sin(apart_B)), 1e-9)
        usable = sigma_rad < worst_rad and abs(apart_N - apart_B) < 4 * both_rad
        if usable and (best is None or sigma_rad < best[1]):
            best = triad(a, b), sigma_rad
    return best


def triad(exact: Sighting, other: Sighting) -> Quat:
    body, inertial = _frame(exact.body, other.body), _frame(exact.inertial, other.inertial)
    x, y, z = (v.apply_transposed(body, (p, q, r)) for p, q, r in zip(*inertial, strict=True))
    return v.quaternion_from_rows((x, y, z))


def _frame(first: Vec3, second: Vec3) -> Rows:
    along, normal = v.unit(first), v.unit(v.cross(first, second))
    return along, normal, v.cross(along, normal)

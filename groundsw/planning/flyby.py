"""A pass by the Moon, and how far it is from the one wanted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from groundsw.planning.integrator import (
    MOON_MU_M3_S2,
    MOON_RADIUS_M,
    PERILUNE,
    STRUCK_EARTH,
    STRUCK_MOON,
)
from groundsw.planning.model import Burn, Model, State
from sim_hal.kepler import Array

SEARCH_S = 30 * 86400.0


class PlanError(Exception):
    """What is asked cannot be flown. The message says why."""


class Pass(NamedTuple):
    utc_s: float
    radius_m: float  # from the centre; under the surface if it strikes
    # The B-plane angle from the Moon's orbital plane: 0 goes round the Moon the way that it goes
    # round the Earth, π the other way, and π/2 under the south pole.
    side_rad: float
    excess_m2_s2: float  # twice the energy, the square of the speed at infinity

    @property
    def height_m(self) -> float:
        return self.radius_m - MOON_RADIUS_M


def _cross(a: Array, b: Array) -> Array:
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def next_pass(model: Model, state: State, burns: Sequence[Burn] = ()) -> Pass:
    """Raises PlanError if there is none."""
    until_s = min(state.utc_s + SEARCH_S, model.last_utc_s)
    ended, there = model.fly(state, burns, until_s, to_pass=True)
    if ended == STRUCK_EARTH:
        raise PlanError("the path meets the Earth before it comes near the Moon")
    if ended not in (PERILUNE, STRUCK_MOON):
        days = (until_s - state.utc_s) / 86400
        raise PlanError(f"the path does not pass within 150,000 km of the Moon in {days:.0f} days")
    moon = model.moon(there.utc_s)
    r_m, v_m_s = (there.vector - moon).reshape(2, 3)
    h_m2_s, distance_m = _cross(r_m, v_m_s), math.hypot(*r_m)
    apse = _cross(v_m_s, h_m2_s) / MOON_MU_M3_S2 - r_m / distance_m
    e, h = math.hypot(*apse), math.hypot(*h_m2_s)
    cosine = min(1.0, 1 / e)
    incoming = (cosine * apse + math.sqrt(1 - cosine**2) * _cross(h_m2_s, apse) / h) / e
    aside, level = _cross(incoming, h_m2_s), _cross(incoming, _cross(moon[:3], moon[3:]))
    return Pass(
        there.utc_s,
        h * h / MOON_MU_M3_S2 / (1 + e),
        math.atan2(aside @ _cross(incoming, level), aside @ level),
        float(v_m_s @ v_m_s) - 2 * MOON_MU_M3_S2 / distance_m,
    )


class Flyby(NamedTuple):
    """A target."""

    radius_m: float
    side_rad: float | None = None  # None: whichever is cheapest
    tolerance_m: float = 100.0

    def offset_m(self, found: Pass) -> Array:
        """From angular momentum, which unlike the height is nearly linear in a burn."""

        def speed_m_s(radius_m: float) -> float:
            return math.sqrt(max(found.excess_m2_s2 + 2 * MOON_MU_M3_S2 / radius_m, 1.0))

        reach_m = found.radius_m * speed_m_s(found.radius_m) / speed_m_s(self.radius_m)
        if self.side_rad is None:
            return np.array([reach_m - self.radius_m])
        apart_rad = found.side_rad - self.side_rad
        along_m, across_m = reach_m * math.cos(apart_rad), reach_m * math.sin(apart_rad)
        return np.array([along_m - self.radius_m, across_m])

    def misses(self, model: Model, state: State, burns: Sequence[Burn]) -> Array:
        try:
            return self.offset_m(next_pass(model, state, burns)) / self.tolerance_m
        except PlanError:
            return np.full(1 if self.side_rad is None else 2, np.nan)

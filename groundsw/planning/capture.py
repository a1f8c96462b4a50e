"""The targets on the way into lunar orbit. Each is a designed state relative to the Moon."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from groundsw.planning.integrator import EARTH_MU_M3_S2, MOON_MU_M3_S2
from groundsw.planning.model import Burn, Model, State
from sim_hal.kepler import Array

# Tolerances: of a waypoint, and of an orbit's Jacobi energy, shape and plane.
WAYPOINT_M, WAYPOINT_M_S = 300e3, 3.0
ENERGY_J_KG, ECCENTRICITY, PLANE_RAD = 500.0, 0.02, 0.05


class Waypoint(NamedTuple):
    utc_s: float
    from_moon: Array

    def misses(self, model: Model, state: State, burns: Sequence[Burn]) -> Array:
        _, there = model.fly(state, burns, self.utc_s)
        miss = there.vector - model.moon(there.utc_s) - self.from_moon
        return np.hstack([miss[:3] / WAYPOINT_M, miss[3:] / WAYPOINT_M_S])


class LunarOrbit(NamedTuple):
    """The orbit through that state. Where the craft is along it is left free."""

    utc_s: float
    from_moon: Array

    def misses(self, model: Model, state: State, burns: Sequence[Burn]) -> Array:
        _, there = model.fly(state, burns, self.utc_s)
        moon = model.moon(there.utc_s)
        wanted = _elements(self.from_moon, model.moon(self.utc_s))
        return _elements(there.vector - moon, moon) - wanted


def _elements(from_moon: Array, moon: Array) -> Array:
    """In tolerances. The energy is Jacobi's, which decides whether a craft can leave."""
    r_m, v_m_s, earth_m = from_moon[:3], from_moon[3:], math.hypot(*moon[:3])
    h_m2_s, distance_m = np.cross(r_m, v_m_s), math.hypot(*r_m)
    turning_rad_s = np.cross(moon[:3], moon[3:]) / earth_m**2
    tide_j_kg = EARTH_MU_M3_S2 / earth_m**3 * (3 * (r_m @ moon[:3] / earth_m) ** 2 - r_m @ r_m) / 2
    kepler_j_kg = v_m_s @ v_m_s / 2 - MOON_MU_M3_S2 / distance_m
    energy_j_kg = kepler_j_kg - turning_rad_s @ h_m2_s - tide_j_kg
    apse = np.cross(v_m_s, h_m2_s) / MOON_MU_M3_S2 - r_m / distance_m
    pole = h_m2_s / math.hypot(*h_m2_s)
    return np.hstack([energy_j_kg / ENERGY_J_KG, apse / ECCENTRICITY, pole / PLANE_RAD])

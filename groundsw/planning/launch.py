"""The launcher's part: a path from a low perigee that passes the Moon, on any date."""

import math

import numpy as np

from groundsw.planning.flyby import Flyby, PlanError, next_pass
from groundsw.planning.integrator import EARTH_MU_M3_S2
from groundsw.planning.model import DAY_S, Model, State
from groundsw.planning.solver import least_squares
from sim_hal.kepler import Array, conic, turn

# The unknowns' units, each of which moves the pass by a few hundred kilometres.
_UNITS = np.array([1e-3, 1e-3, 0.2])


def translunar(
    model: Model, utc_s: float, perigee_m: float, tilt_rad: float, flight_s: float, flyby: Flyby
) -> State:
    """The state at perigee, from which the perilune comes `flight_s` later. Raises PlanError."""

    def at_perigee(unknowns: Array) -> State:
        node_rad, perigee_rad, speed_m_s = unknowns * _UNITS
        plane = turn(2, node_rad) @ turn(0, tilt_rad) @ turn(2, perigee_rad)
        return State(utc_s, np.hstack([perigee_m * plane[:, 0], speed_m_s * plane[:, 1]]))

    def misses_km(unknowns: Array) -> Array:
        try:
            found = next_pass(model, at_perigee(unknowns))
        except PlanError:
            return np.full(3, np.nan)
        return np.hstack([flyby.offset_m(found) / 1e3, found.utc_s - utc_s - flight_s])

    # The Moon's pull brings the craft in some hours before an ellipse would.
    lone_s = flight_s + 0.15 * DAY_S
    guess = _without_moon(model.moon(utc_s + lone_s)[:3], perigee_m, tilt_rad, lone_s)
    # Start well to the wanted side: the time of a pass jumps where it turns into an impact.
    best = least_squares(lambda x: misses_km(x)[:2], guess / _UNITS, 30.0)
    best = least_squares(misses_km, best, 30.0)
    if not np.linalg.norm(misses_km(best)) < 1.0:
        raise PlanError("no path from this perigee makes that pass in that time")
    return at_perigee(best)


def _without_moon(moon_m: Array, perigee_m: float, tilt_rad: float, flight_s: float) -> Array:
    """The node, argument of perigee and speed of the conic that is at `moon_m` on time."""
    distance_m = math.hypot(*moon_m)
    declination_rad = math.asin(moon_m[2] / distance_m)
    if abs(moon_m[2]) >= distance_m * math.sin(tilt_rad):
        raise PlanError(
            f"the Moon is then {abs(math.degrees(declination_rad)):.1f}° from the equator,"
            " which orbit.inclination_deg does not reach"
        )
    early_rad, late_rad = math.radians(160), math.radians(200)
    for _ in range(40):
        anomaly_rad = (early_rad + late_rad) / 2
        cosine, sine = math.cos(anomaly_rad), math.sin(anomaly_rad)
        e = (distance_m - perigee_m) / (perigee_m - distance_m * cosine)
        scale_m_s = math.sqrt(EARTH_MU_M3_S2 / (perigee_m * (1 + e)))
        orbit = conic(
            distance_m * np.array([cosine, sine, 0]), scale_m_s * np.array([-sine, e + cosine, 0])
        )
        if orbit.from_perigee_s % orbit.period_s < flight_s:
            early_rad = anomaly_rad
        else:
            late_rad = anomaly_rad
    latitude_rad = math.asin(math.sin(declination_rad) / math.sin(tilt_rad))
    from_node_rad = math.atan2(math.cos(tilt_rad) * math.sin(latitude_rad), math.cos(latitude_rad))
    node_rad = math.atan2(moon_m[1], moon_m[0]) - from_node_rad
    return np.array([node_rad, latitude_rad - anomaly_rad, scale_m_s * (1 + e)])

"""From one perigee to the next under J2, the Sun, the Moon and sunlight, in long steps."""

import math
from typing import Any, NamedTuple

from groundsw.screen.bodies import Bodies, position_N_m
from groundsw.screen.compiled import compiled
from hal.reading import Vec3
from sim_hal.physics.orbit import (
    EARTH_J2,
    EARTH_MU_M3_S2,
    EARTH_RADIUS_M,
    MOON_MU_M3_S2,
    MOON_RADIUS_M,
    SOLAR_PRESSURE_PA,
    SUN_MU_M3_S2,
)
from sim_hal.physics.vectors import dot, norm, plus, scale

# A step's angle on a circular orbit at that distance from the Earth or the Moon.
STEP_RAD = 0.16
LONGEST_STEP_S = 8 * 3600.0
REENTRY_RADIUS_M = EARTH_RADIUS_M + 100e3
EQUATOR_FIELD_T = 3.0e-5


class Lap(NamedTuple):
    """Where a coast ended, and what it met on the way."""

    at_perigee: bool
    time_s: float
    position_N_m: Vec3
    velocity_N_m_s: Vec3
    farthest_m: float
    nearest_moon_m: float
    shadow_s: float
    field_t_s: float  # the integral of the field, where the coils would use it


@compiled
def _tide_m_s2(mu_m3_s2: float, body_N_m: Vec3, r: Vec3) -> Vec3:
    to_body = plus(body_N_m, r, -1.0)
    near2, far2 = dot(to_body, to_body), dot(body_N_m, body_N_m)
    on_craft = scale(to_body, mu_m3_s2 / (near2 * math.sqrt(near2)))
    return plus(on_craft, body_N_m, -mu_m3_s2 / (far2 * math.sqrt(far2)))


@compiled
def _pull_m_s2(r: Vec3, sun_N_m: Vec3, moon_N_m: Vec3, push_N_m_s2: Vec3) -> Vec3:
    r2 = dot(r, r)
    central = -EARTH_MU_M3_S2 / (r2 * math.sqrt(r2))
    oblate = central * 1.5 * EARTH_J2 * EARTH_RADIUS_M**2 / r2
    total = plus(push_N_m_s2, r, central + oblate * (1.0 - 5.0 * r[2] * r[2] / r2))
    total = plus(total, (0.0, 0.0, r[2]), 2.0 * oblate)
    total = plus(total, _tide_m_s2(SUN_MU_M3_S2, sun_N_m, r), 1.0)
    return plus(total, _tide_m_s2(MOON_MU_M3_S2, moon_N_m, r), 1.0)


@compiled
def _step(
    moon_N: Any, t: float, h: float, r: Vec3, v: Vec3, sun: Vec3, push: Vec3
) -> tuple[Vec3, Vec3]:
    """Albrecht's Runge-Kutta-Nyström method: sixth order from five pulls."""
    a1 = _pull_m_s2(r, sun, position_N_m(moon_N, t), push)
    bend = scale(a1, 1 / 32)
    at = plus(plus(r, v, h / 4), bend, h * h)
    a2 = _pull_m_s2(at, sun, position_N_m(moon_N, t + h / 4), push)
    bend = plus(scale(a1, -1 / 24), a2, 1 / 6)
    at = plus(plus(r, v, h / 2), bend, h * h)
    a3 = _pull_m_s2(at, sun, position_N_m(moon_N, t + h / 2), push)
    bend = plus(plus(scale(a1, 3 / 32), a2, 1 / 8), a3, 1 / 16)
    at = plus(plus(r, v, 3 * h / 4), bend, h * h)
    a4 = _pull_m_s2(at, sun, position_N_m(moon_N, t + 3 * h / 4), push)
    bend = plus(plus(scale(a2, 3 / 7), a3, -1 / 14), a4, 1 / 7)
    a5 = _pull_m_s2(plus(plus(r, v, h), bend, h * h), sun, position_N_m(moon_N, t + h), push)
    bend = plus(plus(plus(scale(a1, 7.0), a2, 24.0), a3, 6.0), a4, 8.0)
    mean = plus(plus(scale(plus(a1, a5, 1.0), 7.0), plus(a2, a4, 1.0), 32.0), a3, 12.0)
    return plus(plus(r, v, h), bend, h * h / 90), plus(v, mean, h / 90)


@compiled
def shadow_share(start_N_m: Vec3, end_N_m: Vec3, to_sun_N: Vec3) -> float:
    """How much of a straight step lies in the Earth's shadow, taken as a cylinder."""
    sunward_m = dot(start_N_m, to_sun_N)
    if sunward_m > 0.0:
        return 0.0
    step = plus(end_N_m, start_N_m, -1.0)
    aside, drift = plus(start_N_m, to_sun_N, -sunward_m), plus(step, to_sun_N, -dot(step, to_sun_N))
    a, b, c = dot(drift, drift), dot(aside, drift), dot(aside, aside) - EARTH_RADIUS_M**2
    if b * b <= a * c:
        return 1.0 if c < 0.0 else 0.0
    root = math.sqrt(b * b - a * c)
    return max(0.0, min(1.0, (root - b) / a) - max(0.0, (-root - b) / a))


@compiled
def to_perigee(
    bodies: Bodies,
    t: float,
    r: Vec3,
    v: Vec3,
    area_m2_kg: float,
    least_field_t: float,
    far_m: float,
    earliest_s: float,
    until_s: float,
) -> Lap:
    """Times count from the tables' first row. Ends early at `far_m`, `until_s` or an impact.

    A lap ends within seconds of perigee, on either side, so the next must pass it by `earliest_s`.
    """
    farthest_m, nearest_moon_m, shadow_s, field_t_s = 0.0, math.inf, 0.0, 0.0
    last = False
    while True:
        r_m, moon_m = norm(r), norm(plus(position_N_m(bodies.moon_N, t), r, -1.0))
        farthest_m, nearest_moon_m = max(farthest_m, r_m), min(nearest_moon_m, moon_m)
        inside = REENTRY_RADIUS_M < r_m < far_m and moon_m > MOON_RADIUS_M
        if last or t >= until_s or not inside:
            return Lap(last, t, r, v, farthest_m, nearest_moon_m, shadow_s, field_t_s)
        turn_s = math.sqrt(min(r_m**3 / EARTH_MU_M3_S2, moon_m**3 / MOON_MU_M3_S2))
        h = min(LONGEST_STEP_S, STEP_RAD * turn_s, until_s - t + 1e-6)
        falling, bending = -dot(r, v), dot(v, v) - EARTH_MU_M3_S2 / r_m
        if t > earliest_s and 0.0 < falling < 1.1 * h * bending:
            h, last = falling / bending, True

        sun = position_N_m(bodies.sun_N, t + h / 2)
        to_sun = scale(sun, 1.0 / norm(sun))
        push = scale(to_sun, -SOLAR_PRESSURE_PA * area_m2_kg)
        end, v = _step(bodies.moon_N, t, h, r, v, sun, push)
        shadow_s += h * shadow_share(r, end, to_sun)
        field_t = EQUATOR_FIELD_T * (2.0 * EARTH_RADIUS_M / (r_m + norm(end))) ** 3
        field_t_s += h * field_t if field_t >= least_field_t else 0.0
        t, r = t + h, end

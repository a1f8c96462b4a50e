"""The orbit, flown an arc ahead so that the attitude's many small steps need only interpolate."""

import math
from typing import Any

from hal.reading import Vec3
from sim_hal.physics.air import air_N_pa
from sim_hal.physics.compiled import compiled
from sim_hal.physics.geomagnetic import field_N_t
from sim_hal.physics.record import Craft
from sim_hal.physics.vectors import ZERO, cross, dot, norm, plus, put, scale, vec

EARTH_MU_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6378137.0
EARTH_J2 = 1.08262668e-3
SUN_MU_M3_S2 = 1.32712440018e20
SUN_RADIUS_M = 6.957e8
MOON_MU_M3_S2 = 4.9028e12
MOON_RADIUS_M = 1737400.0
AU_M = 1.495978707e11
# At 1 au, on a surface that reflects a fifth of the light.
SOLAR_PRESSURE_PA = 4.56e-6 * 1.2
LONGEST_ARC_S = 120.0


@compiled
def quadratic(terms: Any, dt_s: float) -> Vec3:
    return plus(vec(terms[0]), plus(vec(terms[1]), vec(terms[2]), dt_s), dt_s)


@compiled
def _third_body_m_s2(mu_m3_s2: float, body_N_m: Vec3, position_N_m: Vec3) -> Vec3:
    to_body_m = plus(body_N_m, position_N_m, -1.0)
    on_craft = scale(to_body_m, mu_m3_s2 / norm(to_body_m) ** 3)
    return plus(on_craft, body_N_m, -mu_m3_s2 / norm(body_N_m) ** 3)


@compiled
def acceleration_N_m_s2(c: Craft, time_s: float, position_N_m: Vec3) -> Vec3:
    x, y, z = position_N_m
    r2 = dot(position_N_m, position_N_m)
    central = -c.earth_mu_m3_s2 / (r2 * math.sqrt(r2))
    oblate = 1.5 * c.j2 * c.earth_radius_m**2 / r2
    level = central * (1.0 + oblate * (1.0 - 5.0 * z * z / r2))
    total = (level * x, level * y, (level + 2.0 * central * oblate) * z)
    if c.sun_and_moon:
        sun_N_m = quadratic(c.sun_N, time_s - c.sky_time_s)
        moon_N_m = quadratic(c.moon_N, time_s - c.sky_time_s)
        total = plus(total, _third_body_m_s2(SUN_MU_M3_S2, sun_N_m, position_N_m), 1.0)
        total = plus(total, _third_body_m_s2(MOON_MU_M3_S2, moon_N_m, position_N_m), 1.0)
        # A convex body shows a quarter of its surface on average.
        area_m2 = 0.5 * (c.face_area_m2[0] + c.face_area_m2[1] + c.face_area_m2[2])
        push_m_s2 = SOLAR_PRESSURE_PA * area_m2 * c.arc_sunlight[0] / c.mass_kg
        total = plus(total, sun_N_m, -push_m_s2 / norm(sun_N_m))
    return total


@compiled
def _sun_showing(to_sun_m: Vec3, to_body_m: Vec3, radius_m: float) -> float:
    """The share of the Sun's disc that a sphere leaves in sight: the overlap of two circles."""
    apart = math.atan2(norm(cross(to_sun_m, to_body_m)), dot(to_sun_m, to_body_m))
    sun, body = SUN_RADIUS_M / norm(to_sun_m), math.asin(min(1.0, radius_m / norm(to_body_m)))
    if apart >= sun + body:
        return 1.0
    if apart <= abs(sun - body):
        return max(0.0, 1.0 - (body / sun) ** 2)
    to_chord = (apart * apart + sun * sun - body * body) / (2.0 * apart)
    half_chord = math.sqrt(max(0.0, sun * sun - to_chord * to_chord))
    hidden = sun * sun * math.atan2(half_chord, to_chord) - apart * half_chord
    hidden += body * body * math.atan2(half_chord, apart - to_chord)
    return 1.0 - hidden / (math.pi * sun * sun)


@compiled
def sunlight(c: Craft, time_s: float, position_N_m: Vec3) -> float:
    """Light as a fraction of full sun at 1 au, in the shadows of the Earth and the Moon."""
    to_sun_m = plus(quadratic(c.sun_N, time_s - c.sky_time_s), position_N_m, -1.0)
    to_moon_m = plus(quadratic(c.moon_N, time_s - c.sky_time_s), position_N_m, -1.0)
    showing = _sun_showing(to_sun_m, scale(position_N_m, -1.0), c.earth_radius_m)
    showing *= _sun_showing(to_sun_m, to_moon_m, MOON_RADIUS_M)
    return showing * AU_M**2 / dot(to_sun_m, to_sun_m)


@compiled
def _arc_length_s(c: Craft, time_s: float, position_N_m: Vec3) -> float:
    """The time for `arc_rad` of a circular orbit here, about the Earth or the Moon."""
    s_per_rad = math.sqrt(norm(position_N_m) ** 3 / c.earth_mu_m3_s2)
    if c.sun_and_moon:
        moon_m = norm(plus(quadratic(c.moon_N, time_s - c.sky_time_s), position_N_m, -1.0))
        s_per_rad = min(s_per_rad, math.sqrt(max(moon_m, MOON_RADIUS_M) ** 3 / MOON_MU_M3_S2))
    return min(LONGEST_ARC_S, float(c.arc_rad * s_per_rad))


@compiled
def arc_position_N_m(c: Craft, dt_s: float) -> Vec3:
    p = c.arc_position_N
    return plus(vec(p[0]), plus(vec(p[1]), plus(vec(p[2]), vec(p[3]), dt_s), dt_s), dt_s)


@compiled
def follow_arc(c: Craft) -> None:
    """Bring position and velocity to the craft's time."""
    p, dt_s = c.arc_position_N, c.time_s - c.arc_start_s
    put(c.position_N_m, arc_position_N_m(c, dt_s))
    put(c.velocity_N_m_s, plus(vec(p[1]), plus(vec(p[2]), vec(p[3]), 1.5 * dt_s), 2.0 * dt_s))


@compiled
def start_arc(c: Craft) -> None:
    """One Runge-Kutta step ahead; a cubic through its ends, and a parabola for the field."""
    t, r, v = c.time_s, vec(c.position_N_m), vec(c.velocity_N_m_s)
    h = _arc_length_s(c, t, r)
    c.arc_sunlight[0] = sunlight(c, t, r) if c.sun_and_moon else 0.0
    a1 = acceleration_N_m_s2(c, t, r)
    a2 = acceleration_N_m_s2(c, t + h / 2, plus(r, v, h / 2))
    a3 = acceleration_N_m_s2(c, t + h / 2, plus(r, plus(v, a1, h / 2), h / 2))
    a4 = acceleration_N_m_s2(c, t + h, plus(r, plus(v, a2, h / 2), h))
    bend = scale(plus(plus(a1, a2, 1.0), a3, 1.0), 1 / 6)  # (r1 - r - v h) / h²
    mean = scale(plus(plus(a1, a4, 1.0), plus(a2, a3, 1.0), 2.0), 1 / 6)  # (v1 - v) / h
    if c.drag_coefficient:
        # Drag is small and turns slowly, so its value at the middle serves the whole arc.
        sun_N_m = quadratic(c.sun_N, t - c.sky_time_s)
        halfway_m = plus(r, plus(v, a1, h / 4), h / 2)
        put(c.arc_air_N_pa, air_N_pa(c, halfway_m, plus(v, a2, h / 2), sun_N_m))
        bend = plus(bend, vec(c.arc_air_N_pa), 0.5 * c.drag_area_m2 / c.mass_kg)
        mean = plus(mean, vec(c.arc_air_N_pa), c.drag_area_m2 / c.mass_kg)
    put(c.arc_position_N[0], r)
    put(c.arc_position_N[1], v)
    put(c.arc_position_N[2], plus(scale(bend, 3.0), mean, -1.0))
    put(c.arc_position_N[3], scale(plus(mean, bend, -2.0), 1 / h))
    c.arc_start_s, c.arc_end_s = t, t + h

    middle_m, end_m = arc_position_N_m(c, h / 2), arc_position_N_m(c, h)
    first = field_N_t(c, t, r)
    half = plus(field_N_t(c, t + h / 2, middle_m), first, -1.0)
    whole = plus(field_N_t(c, t + h, end_m), first, -1.0)
    put(c.arc_field_N[0], first)
    put(c.arc_field_N[1], scale(plus(scale(half, 4.0), whole, -1.0), 1 / h))
    put(c.arc_field_N[2], scale(plus(whole, half, -2.0), 2 / h**2))

    put(c.arc_sun_N, ZERO)
    if c.sun_and_moon:
        to_sun_m = plus(quadratic(c.sun_N, t + h / 2 - c.sky_time_s), middle_m, -1.0)
        put(c.arc_sun_N, scale(to_sun_m, 1 / norm(to_sun_m)))
        c.arc_sunlight[1] = (sunlight(c, t + h, end_m) - c.arc_sunlight[0]) / h

"""A leg of the climb: coast, make gas, turn the axis toward the perigee velocity, fire, repeat."""

import math
from typing import Any, NamedTuple

import numpy as np

from groundsw.screen.bodies import DAY_S, Bodies, position_N_m
from groundsw.screen.coast import to_perigee
from groundsw.screen.compiled import compiled
from groundsw.screen.craft import Craft, gas_made_kg, pass_of_pulses, steer_rad_per_n_s
from hal.reading import Vec3
from sim_hal.kepler import Array
from sim_hal.physics.orbit import EARTH_MU_M3_S2, MOON_RADIUS_M
from sim_hal.physics.vectors import ZERO, cross, dot, norm, plus, scale

WEEK_S = 7 * DAY_S
SHORTEST_ORBIT_S = 5000.0
FATES = ("arrives", "too low", "too high", "hits the Moon", "runs dry", "runs out of time")
ARRIVES, TOO_LOW, TOO_HIGH, HITS_MOON, RUNS_DRY, OUT_OF_TIME = range(len(FATES))
# A row at each perigee, and one at the end. Each tells of the time since the row before.
# They are in seconds, metres and kilograms. LAGGED is 1 where the axis was too far off to fire.
TIME, PERIGEE, FARTHEST, NEAREST_MOON, SHADOW, WATER, PULSES, LAGGED = range(COLUMNS := 8)


class State(NamedTuple):
    time_s: float  # from the first row of the Sun's and Moon's tables
    position_N_m: Vec3
    velocity_N_m_s: Vec3
    water_kg: float
    gas_kg: float
    axis_N: Vec3 = ZERO  # zero: it will be pointed at the next perigee
    wait_orbits: int = 0  # before the first pulse
    perigee_s: float = -math.inf  # the last one


class Bounds(NamedTuple):
    """Distances from the Earth's centre. A leg ends at the first that it meets."""

    lowest_m: float
    highest_perigee_m: float
    target_m: float


class Leg(NamedTuple):
    fate: int
    end: State
    rows: Array


def fly_leg(
    craft: Craft,
    bodies: Bodies,
    bounds: Bounds,
    start: State,
    until_s: float,
    pace: float,
    held_weeks: Any = (),
) -> Leg:
    """`pace` scales the gas burnt in a pass. `held_weeks` says for each week whether to rest."""
    rows = np.empty((math.ceil((until_s - start.time_s) / SHORTEST_ORBIT_S) + 2, COLUMNS))
    held = np.ascontiguousarray(held_weeks, dtype=np.bool_)
    fate, end, count = _fly(craft, bodies, bounds, start, float(until_s), float(pace), held, rows)
    return Leg(fate, end, rows[:count].copy())


@compiled
def _turned(axis: Vec3, wanted: Vec3, most_rad: float) -> tuple[Vec3, float]:
    """The axis after turning toward `wanted`, and the angle that is left."""
    apart_rad = math.atan2(norm(cross(axis, wanted)), dot(axis, wanted))
    if apart_rad <= most_rad or norm(axis) == 0.0:
        return wanted, 0.0
    left_rad = apart_rad - most_rad
    between = plus(scale(axis, math.sin(left_rad)), wanted, math.sin(most_rad))
    return scale(between, 1.0 / norm(between)), left_rad


@compiled
def _useful_share(craft: Craft, pulses: int, radius_m: float) -> float:
    """Pulses are spread about perigee, where the velocity along the axis falls off as μ t²/2r³."""
    mean_square_s2 = craft.pulse_spacing_s**2 * (pulses * pulses - 1) / 12
    return 1.0 / (1.0 + 0.5 * EARTH_MU_M3_S2 / radius_m**3 * mean_square_s2)


@compiled
def _fly(
    craft: Craft,
    bodies: Bodies,
    bounds: Bounds,
    start: State,
    until_s: float,
    pace: float,
    held: Any,
    rows: Any,
) -> tuple[int, State, int]:
    t, r, v, water_kg, gas_kg, axis, wait_orbits, perigee_s = start
    fate, n = -1, 0
    while fate < 0:
        mass_kg = craft.mass_kg - craft.water_kg + water_kg + gas_kg
        area_m2_kg, earliest_s = craft.area_m2 / mass_kg, perigee_s + SHORTEST_ORBIT_S / 4
        lap = to_perigee(
            bodies, t, r, v, area_m2_kg, craft.least_field_t, bounds.target_m, earliest_s, until_s
        )
        span_s, t, r, v = lap.time_s - t, lap.time_s, lap.position_N_m, lap.velocity_N_m_s
        sun = position_N_m(bodies.sun_N, t)
        cosine, lit_s = dot(sun, axis) / norm(sun), span_s - lap.shadow_s
        made_kg = gas_made_kg(craft, water_kg, gas_kg, cosine, lit_s, span_s)
        water_kg, gas_kg = water_kg - made_kg, gas_kg + made_kg
        count, impulse_n_s, burnt_kg = pass_of_pulses(craft, water_kg, gas_kg)
        row, radius_m, n = rows[n], norm(r), n + 1
        row[TIME], row[FARTHEST], row[NEAREST_MOON] = t, lap.farthest_m, lap.nearest_moon_m
        row[PERIGEE] = radius_m if lap.at_perigee or radius_m < bounds.lowest_m else math.nan
        row[SHADOW], row[WATER], row[PULSES], row[LAGGED] = lap.shadow_s, water_kg, 0.0, 0.0

        if lap.farthest_m >= bounds.target_m:
            fate = ARRIVES
        elif lap.nearest_moon_m <= MOON_RADIUS_M:
            fate = HITS_MOON
        elif radius_m < bounds.lowest_m:
            fate = TOO_LOW
        elif not lap.at_perigee or n == len(rows):
            fate = OUT_OF_TIME
        elif radius_m > bounds.highest_perigee_m:
            fate = TOO_HIGH
        elif count == 0 and water_kg <= craft.reserve_kg * (1.0 + 1e-9):
            fate = RUNS_DRY
        elif wait_orbits > 0:
            perigee_s, wait_orbits = t, wait_orbits - 1
        else:
            perigee_s, forward = t, scale(v, 1.0 / norm(v))
            axis, lag_rad = _turned(axis, forward, craft.turn_rad_per_t_s * lap.field_t_s)
            week = int((t - start.time_s) / WEEK_S)
            row[LAGGED] = lag_rad > craft.pointing_rad
            if count and not row[LAGGED] and not (week < len(held) and held[week]):
                share = min(pace, 1.0 + (water_kg - craft.reserve_kg) / burnt_kg)
                gain_m_s = share * impulse_n_s / (mass_kg - share * burnt_kg / 2)
                v = plus(v, axis, gain_m_s * _useful_share(craft, count, radius_m))
                axis = _turned(axis, forward, impulse_n_s * steer_rad_per_n_s(craft, water_kg))[0]
                # A pace above 1 takes its extra gas straight from the water.
                water_kg -= max(0.0, share - 1.0) * burnt_kg
                gas_kg -= min(share, 1.0) * burnt_kg
                row[PULSES] = share * count
    return fate, State(t, r, v, water_kg, gas_kg, axis, wait_orbits, perigee_s), n

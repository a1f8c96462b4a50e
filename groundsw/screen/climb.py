"""One whole climb, with or without the ground's pauses."""

from typing import NamedTuple

import numpy as np

from groundsw.screen import leg
from groundsw.screen.bodies import DAY_S, Bodies
from groundsw.screen.craft import Craft
from groundsw.screen.leg import WEEK_S, Leg, State, fly_leg
from groundsw.screen.pauses import Band, PausePlanner
from sim_hal.kepler import Array
from sim_hal.physics.orbit import EARTH_RADIUS_M

# What the planner is up against, 1σ: the tracking on each axis, and one week's pace.
TRACKED_M, TRACKED_M_S, WEEKLY_PACE_ERROR = 1000.0, 0.1, 0.02


class Case(NamedTuple):
    """How a real flight may differ from the model."""

    pace: float  # scales the gas burnt in each pass
    wait_orbits: int  # before the first pulse


class Climb(NamedTuple):
    fate: str
    days: float
    perigees: int
    pulses: int
    weeks_paused: int
    passes_mispointed: int  # the axis lagged too far behind the perigee to fire
    water_left_kg: float
    lowest_perigee_km: float
    highest_perigee_km: float
    farthest_km: float
    nearest_moon_km: float
    longest_eclipse_h: float


def climb(
    craft: Craft, bodies: Bodies, band: Band, start: State, case: Case, most_s: float, pauses: bool
) -> tuple[Climb, Array]:
    """Returns the outcome, and the rows of the track with their times counted from the start."""
    start, until_s = start._replace(wait_orbits=case.wait_orbits), start.time_s + most_s
    if pauses:
        (fate, end, rows), weeks = _week_by_week(craft, bodies, band, start, case, until_s)
    else:
        (fate, end, rows), weeks = (
            fly_leg(craft, bodies, band.bounds(), start, until_s, case.pace),
            0,
        )
    rows[:, leg.TIME] -= start.time_s
    heights_km = (rows[np.isfinite(rows[:, leg.PERIGEE]), leg.PERIGEE] - EARTH_RADIUS_M) / 1e3
    outcome = Climb(
        fate=leg.FATES[fate],
        days=(end.time_s - start.time_s) / DAY_S,
        perigees=len(heights_km),
        pulses=round(rows[:, leg.PULSES].sum()),
        weeks_paused=weeks,
        passes_mispointed=round(rows[:, leg.LAGGED].sum()),
        water_left_kg=end.water_kg,
        lowest_perigee_km=float(heights_km.min()) if len(heights_km) else 0.0,
        highest_perigee_km=float(heights_km.max(initial=0.0)),
        farthest_km=min(band.distance_km, float(rows[:, leg.FARTHEST].max()) / 1e3),
        nearest_moon_km=float(rows[:, leg.NEAREST_MOON].min()) / 1e3,
        longest_eclipse_h=float(rows[:, leg.SHADOW].max()) / 3600,
    )
    return outcome, rows


def _week_by_week(
    craft: Craft, bodies: Bodies, band: Band, state: State, case: Case, until_s: float
) -> tuple[Leg, int]:
    """Also returns the weeks paused. The planner is told only what a ground station would know."""
    planner, rows, paused = PausePlanner(craft, bodies, band), [], 0
    random = np.random.default_rng([round(case.pace * 1e6), case.wait_orbits])
    while True:
        hold = planner.hold(
            bodies.first_utc_s + state.time_s,
            random.normal(state.position_N_m, TRACKED_M).tolist(),
            random.normal(state.velocity_N_m_s, TRACKED_M_S).tolist(),
            state.water_kg,
        )
        pace = case.pace * random.normal(1.0, WEEKLY_PACE_ERROR)
        end_s = min(until_s, state.time_s + WEEK_S)
        fate, state, week = fly_leg(craft, bodies, band.bounds(), state, end_s, pace, [hold] * 2)
        rows.append(week)
        paused += hold
        if fate != leg.OUT_OF_TIME or end_s == until_s:
            return Leg(fate, state, np.vstack(rows)), paused

"""The ground's weekly choice: burn this week, or rest so that the perigee stays in its band.

Late in the climb the Moon throws the perigee about by thousands of kilometres. A few weeks of rest
shift the later apogees in time, and so choose how the Moon is met.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from groundsw.screen import leg
from groundsw.screen.bodies import YEAR_S, Bodies, tabulate
from groundsw.screen.craft import Craft, craft_of, full_gas_kg
from groundsw.screen.leg import WEEK_S, Bounds, State, fly_leg
from hal.vehicle import Vehicle
from sim_hal.physics.orbit import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M

Weeks = NDArray[np.bool_]

# Nearer the Earth, the Moon's passes are too weak for their timing to matter.
PLANNED_APOGEE_M = 220e6
# Errors grow at each pass, so that little can be foretold beyond this.
PLAN_WEEKS = 30
PACE_DOUBTS = (1.0, 0.98, 0.99, 1.01, 1.02)
TRIES = 40
FAILURE_COST, LAGGING_COST, FLOOR_MARGIN_M = 50.0, 3.0, 1000e3
LONGEST_FLIGHT_S = 20 * YEAR_S

PACE_MEMORY = 0.94  # a week
# A week that gave less than this share was an outage, and one near the Moon is ill predicted.
LEAST_PACE, CLEAR_OF_MOON_M = 0.4, 120e6


class Band(NamedTuple):
    """Where the perigee must stay, and how far the craft is to get."""

    floor_km: float = 300.0  # the model has no air
    ceiling_km: float = 30_000.0  # higher up, the field is too weak to navigate by
    distance_km: float = 384_400.0

    def bounds(self) -> Bounds:
        low_m, high_m = (EARTH_RADIUS_M + 1e3 * km for km in self[:2])
        return Bounds(low_m, high_m, 1e3 * self.distance_km)


class PausePlanner:
    """Call `hold` once a week, and do as it says. It learns the craft's pace from those calls."""

    def __init__(self, craft: Craft, bodies: Bodies, band: Band) -> None:
        self._craft, self._bodies, self._bounds = craft, bodies, band.bounds()
        self._plan: Weeks = np.zeros(PLAN_WEEKS, dtype=np.bool_)
        self._last: State | None = None
        self._gained_j_kg = self._modelled_j_kg = 0.0
        self._random = np.random.default_rng(0)

    @classmethod
    def for_flight(cls, vehicle: Vehicle, start_utc_s: float, band: Band | None = None) -> Self:
        bodies = tabulate(start_utc_s, start_utc_s + LONGEST_FLIGHT_S)
        return cls(craft_of(vehicle), bodies, band or Band())

    @property
    def pace(self) -> float:
        """The energy that the craft has lately gained, over what the model would have."""
        return self._gained_j_kg / self._modelled_j_kg if self._modelled_j_kg else 1.0

    def hold(
        self,
        utc_s: float,
        position_N_m: Sequence[float],
        velocity_N_m_s: Sequence[float],
        water_kg: float,
    ) -> bool:
        """Whether to stop the burns until the next call. The state is the tracked one."""
        (x, y, z), (vx, vy, vz) = map(float, position_N_m), map(float, velocity_N_m_s)
        water_kg = min(max(float(water_kg), 0.0), self._craft.water_kg)
        time_s, gas_kg = utc_s - self._bodies.first_utc_s, full_gas_kg(self._craft, water_kg)
        now = State(float(time_s), (x, y, z), (vx, vy, vz), water_kg, gas_kg)
        if not 0 <= time_s < self._bodies.span_s:
            return False
        if self._last is not None and now.time_s > self._last.time_s:
            self._learn_pace(self._last, now)
            passed = min(PLAN_WEEKS, round((now.time_s - self._last.time_s) / WEEK_S))
            self._plan = np.pad(self._plan[passed:], (0, passed))
        self._last = now
        if _energy_j_kg(now) > -EARTH_MU_M3_S2 / (PLANNED_APOGEE_M + EARTH_RADIUS_M):
            self._replan(now)
        return bool(self._plan[0])

    def _learn_pace(self, before: State, now: State) -> None:
        if self._plan[0]:
            return
        craft, bodies, free = self._craft, self._bodies, Bounds(0.0, math.inf, math.inf)
        firing, resting = (
            fly_leg(craft, bodies, free, before, now.time_s, pace) for pace in (1.0, 0.0)
        )
        rested_j_kg = _energy_j_kg(resting.end)
        gained_j_kg = _energy_j_kg(now) - rested_j_kg
        modelled_j_kg = _energy_j_kg(firing.end) - rested_j_kg
        clear = firing.rows[:, leg.NEAREST_MOON].min() > CLEAR_OF_MOON_M
        if clear and 0 < LEAST_PACE * modelled_j_kg < gained_j_kg < modelled_j_kg / LEAST_PACE:
            self._gained_j_kg = PACE_MEMORY * self._gained_j_kg + gained_j_kg
            self._modelled_j_kg = PACE_MEMORY * self._modelled_j_kg + modelled_j_kg

    def _replan(self, now: State) -> None:
        paces = [self.pace * doubt for doubt in PACE_DOUBTS]
        least = [self._cost(now, self._plan, pace) for pace in paces]
        for plan in self._changes():
            if not any(least):
                return
            # To save time, a plan must first beat the present one where that is worst.
            worst = int(np.argmax(least))
            if self._cost(now, plan, paces[worst]) < least[worst]:
                costs = [self._cost(now, plan, pace) for pace in paces]
                if sum(costs) < sum(least):
                    self._plan, least = plan, costs

    def _changes(self) -> Iterator[Weeks]:
        """No rest; then the plan with a run of weeks set or cleared, near ones more often."""
        yield np.zeros_like(self._plan)
        for _ in range(TRIES):
            first, weeks = self._random.geometric((1 / 4, 1 / 4)) - (1, 0)
            plan = self._plan.copy()
            plan[first : first + weeks] = not plan[min(first, PLAN_WEEKS - 1)]
            yield plan

    def _cost(self, now: State, plan: Weeks, pace: float) -> float:
        """In weeks of rest."""
        until_s = min(now.time_s + PLAN_WEEKS * WEEK_S, self._bodies.span_s)
        flown = fly_leg(self._craft, self._bodies, self._bounds, now, until_s, pace, plan)
        cost = float(plan.sum())
        if flown.fate in (leg.TOO_LOW, leg.TOO_HIGH, leg.HITS_MOON):
            sooner = (until_s - flown.end.time_s) / (PLAN_WEEKS * WEEK_S)
            return cost + FAILURE_COST * (1 + 2 * sooner)
        above_m = flown.rows[:-1, leg.PERIGEE].min(initial=math.inf) - self._bounds.lowest_m
        cost += FAILURE_COST * max(0.0, 1 - float(above_m) / FLOOR_MARGIN_M)
        # Once its axis lags too far to fire, a craft has no sparks to steer it back with.
        return cost + LAGGING_COST * float(flown.rows[:, leg.LAGGED].sum())


def _energy_j_kg(state: State) -> float:
    radius_m = math.hypot(*state.position_N_m)
    sine = state.position_N_m[2] / radius_m
    oblate = 0.5 * EARTH_J2 * (EARTH_RADIUS_M / radius_m) ** 2 * (1 - 3 * sine * sine)
    return math.hypot(*state.velocity_N_m_s) ** 2 / 2 - EARTH_MU_M3_S2 / radius_m * (1 + oblate)

"""A scenario's burns: those still to come, planned afresh from each new estimate."""

import math

import numpy as np

from groundsw.planning.capture import LunarOrbit, Waypoint
from groundsw.planning.flyby import SEARCH_S, Flyby, PlanError, next_pass
from groundsw.planning.integrator import MOON_RADIUS_M
from groundsw.planning.model import DAY_S, Burn, Model, State
from groundsw.planning.targeting import MOST_MISS, aim_at_flyby, check_water, retarget
from groundsw.planning.wording import utc
from sim_hal.kepler import Array, angle_deg
from sim_hal.scenario import Scenario

# Shares of the miss that the goal allows: the planner's tolerance, and what is not worth a turn.
FLYBY_SHARE, SPARED_SHARE = 0.05, 0.25
# A design that needs more change than this before anything has gone wrong is for another start.
MOST_REDESIGN_M_S = 30.0
HOPELESS_MISS = 1000.0  # tolerances, at the first waypoint
MOST_TURN_DEG = 45.0


def _turned_deg(planned: list[Burn], burns: list[Burn]) -> float:
    pairs = zip(planned, burns, strict=True)
    return sum(angle_deg(a.delta_v_N_m_s, b.delta_v_N_m_s) for a, b in pairs)


class Itinerary:
    def __init__(self, scenario: Scenario, start: State) -> None:
        """`start` is where the launcher should release the craft. Raises PlanError."""
        goal, capture = scenario.goal.flyby, scenario.goal.capture
        assert goal is not None
        span_s = SEARCH_S + (capture.waypoints[-1].day * DAY_S if capture else 0.0)
        self.model = Model(scenario.vehicle, start.utc_s, start.utc_s + span_s)
        self._start = start
        self.cruise_fix_period_s = capture.fix_period_s if capture else 0.0
        self.flyby = Flyby(
            MOON_RADIUS_M + goal.height_km * 1e3,
            None if goal.side_deg is None else math.radians(goal.side_deg),
            FLYBY_SHARE * goal.within_km * 1e3,
        )
        self.flyby_utc_s = pass_s = next_pass(self.model, start).utc_s
        times_s = [(pass_s if d < 0 else start.utc_s) + d * DAY_S for d in goal.correction_days]
        if times_s != sorted(times_s) or not all(start.utc_s <= t < pass_s for t in times_s):
            raise PlanError(
                "correction_days must be in order, and between the start and the flyby,"
                f" which comes on day {(pass_s - start.utc_s) / DAY_S:.2f}"
            )
        self.corrections = [Burn(round(t), np.zeros(3)) for t in times_s]
        self.later = [
            Burn(round(start.utc_s + burn.day * DAY_S), np.array(burn.delta_v_m_s))
            for burn in (capture.burns if capture else ())
        ]
        points = [
            (
                start.utc_s + point.day * DAY_S,
                1e3 * np.array(point.position_km + point.velocity_km_s),
            )
            for point in (capture.waypoints if capture else ())
        ]
        self._targets: list[Waypoint | LunarOrbit] = [Waypoint(*point) for point in points[:-1]]
        self._targets += [LunarOrbit(*point) for point in points[-1:]]

    @property
    def leg(self) -> list[Burn]:
        """The burns that are planned together: up to the flyby, and then the rest."""
        return self.corrections or self.later

    @property
    def last_correction(self) -> bool:
        return len(self.corrections) == 1

    def first_correction_N_m_s(self) -> Array:
        """As planned before the launch."""
        if not self.corrections:
            return np.zeros(3)
        return aim_at_flyby(self.model, self._start, self.corrections, self.flyby)[0].delta_v_N_m_s

    def near_enough(self, state: State) -> bool:
        """Whether the last correction can be spared."""
        if not self.last_correction:
            return False
        miss_m = math.hypot(*self.flyby.offset_m(next_pass(self.model, state)))
        return miss_m < SPARED_SHARE / FLYBY_SHARE * self.flyby.tolerance_m

    def replan(self, state: State, water_kg: float, earliest_utc_s: float) -> Burn:
        """Returns the next burn, which stays first in `leg`. Raises PlanError."""
        self.model.water_kg, leg = water_kg, self.leg
        leg[:] = [Burn(max(burn.utc_s, earliest_utc_s), burn.delta_v_N_m_s) for burn in leg]
        if self.corrections:
            leg[:] = aim_at_flyby(self.model, state, leg, self.flyby)
        else:
            leg[:] = self._towards_capture(state, leg)
            check_water(self.model, leg)
        return leg[0]

    def _towards_capture(self, state: State, planned: list[Burn]) -> list[Burn]:
        """A burn that would have to point far from its plan is left to the rest, if they can."""
        ahead = [target for target in self._targets if target.utc_s > planned[0].utc_s]
        burns = retarget(self.model, state, planned, ahead, may_shift=True)
        if len(planned) > 1 and _turned_deg(planned[:1], burns[:1]) > MOST_TURN_DEG:
            rest = retarget(self.model, state, planned[1:], ahead, may_shift=True)
            miss = math.hypot(*ahead[-1].misses(self.model, state, rest))
            if miss < MOST_MISS and _turned_deg(planned[1:], rest) < _turned_deg(planned, burns):
                return [Burn(planned[0].utc_s, np.zeros(3)), *rest]
        return burns

    def rehearse(self) -> None:
        """Raises PlanError unless a craft with no errors could fly it all."""
        model, burns = self.model, self.corrections
        if burns:
            burns = aim_at_flyby(model, self._start, burns, self.flyby)
        if not self.later:
            return
        if self.later[0].utc_s < self.flyby_utc_s:
            raise PlanError(
                f"the capture's first burn is before the flyby, {utc(self.flyby_utc_s)}"
            )
        _, after = model.fly(self._start, burns, self.later[0].utc_s)
        later, miss = self.later, math.inf
        if math.hypot(*self._targets[0].misses(model, after, later)) < HOPELESS_MISS:
            later = retarget(model, after, later, self._targets, may_shift=True)
            miss = math.hypot(*self._targets[-1].misses(model, after, later))
        change_m_s = sum(math.dist(a[1], b[1]) for a, b in zip(later, self.later, strict=True))
        if not (miss < MOST_MISS and change_m_s < MOST_REDESIGN_M_S):
            raise PlanError(
                "the capture's burns do not lead to its waypoints from this start. A capture is"
                " designed for one date, flyby and thruster: see docs/lunar.md"
            )
        check_water(model, burns + later)

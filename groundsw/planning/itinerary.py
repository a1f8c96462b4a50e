"""A scenario's burns: those still to come, planned afresh from each new estimate."""

import math

import numpy as np

from groundsw.planning.capture import LunarOrbit, Waypoint
from groundsw.planning.flyby import SEARCH_S, Flyby, PlanError, next_pass
from groundsw.planning.integrator import MOON_RADIUS_M
from groundsw.planning.model import DAY_S, Burn, Model, State
from groundsw.planning.targeting import aim_at_flyby, check_water, retarget
from groundsw.planning.wording import utc
from sim_hal.scenario import Scenario

# The flyby's tolerance, as a share of what the goal allows.
FLYBY_SHARE = 0.05
# A design that needs more change than this before anything has gone wrong is for another start.
MOST_REDESIGN_M_S = 30.0


class Itinerary:
    def __init__(self, scenario: Scenario, start: State) -> None:
        """`start` is where the launcher should release the craft. Raises PlanError."""
        goal, capture = scenario.goal.flyby, scenario.goal.capture
        assert goal is not None
        span_s = SEARCH_S + (capture.waypoints[-1].day * DAY_S if capture else 0.0)
        self.model = Model(scenario.vehicle, start.utc_s, start.utc_s + span_s)
        self._start = start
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

    def replan(self, state: State, water_kg: float, earliest_utc_s: float) -> Burn:
        """Returns the next burn, which stays first in `leg`. Raises PlanError."""
        self.model.water_kg, leg = water_kg, self.leg
        leg[:] = [Burn(max(burn.utc_s, earliest_utc_s), burn.delta_v_N_m_s) for burn in leg]
        if self.corrections:
            leg[:] = aim_at_flyby(self.model, state, leg, self.flyby)
        else:
            ahead = [point for point in self._targets if point.utc_s > leg[0].utc_s]
            leg[:] = retarget(self.model, state, leg, ahead, may_shift=True)
            check_water(self.model, leg)
        return leg[0]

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
        later = retarget(model, after, self.later, self._targets, may_shift=True)
        miss = np.linalg.norm(self._targets[-1].misses(model, after, later))
        change_m_s = sum(math.dist(a[1], b[1]) for a, b in zip(later, self.later, strict=True))
        if not (miss < 10 and change_m_s < MOST_REDESIGN_M_S):
            raise PlanError(
                "the capture's burns do not lead to its waypoints from this start. A capture is"
                " designed for one date, flyby and thruster: see docs/lunar.md"
            )
        check_water(model, burns + later)

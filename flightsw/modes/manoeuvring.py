"""Idle, arm and fire in a manoeuvre. The spark's instant is planned, so the arm is short."""

import math

from flightsw.modes import jet_logic, mission_logic
from flightsw.modes.context import Activity, Context, Step, leave
from flightsw.modes.firing import FIRING_S, IGNITER, Arm, Fire
from flightsw.modes.table import Mode
from flightsw.modes.waiting import Idle
from flightsw.outputs import OFF
from flightsw.safety.guard import ARMED_PERIOD_S, REST_S

SPINS_AHEAD = 8
SPARE_S = 0.3  # between the valve's closing and the planned spark
# How far the plan may be moved once the chamber is full, for the drift of the spin phase.
SHIFT_RAD = 0.8
ON_TIME_S = 0.004
HELD_PERIOD_S = 5.0


def idle(context: Context, before: Activity | None) -> Activity:
    return Idle(context, before) if context.jets is None else Readying(context, before)


def arm(context: Context, before: Activity | None) -> Activity:
    planned = isinstance(before, Readying) and before.spark_s is not None
    return (TimedArm if planned and context.plan.automatic else Arm)(context, before)


def fire(context: Context, before: Activity | None) -> Activity:
    timed = isinstance(before, TimedArm) and context.plan.automatic
    return (TimedFire if timed else Fire)(context, before)


def _filling_s(c: Context) -> float:
    spec = c.vehicle.thruster
    assert spec is not None
    return spec.fill_s + spec.closing_s if spec.has_solenoid else 0.0


def _best_wait_s(c: Context, least_s: float, most_s: float) -> float | None:
    e, jets = c.estimate, c.jets
    assert jets is not None
    aim_N = jets.goal_N(e)
    return aim_N and jets.sparks.best_wait_s(e, aim_N, jets.next_impulse_n_s(e), least_s, most_s)


def _spin_s(c: Context) -> float:
    return math.tau / max(c.estimate.spin_rate_rad_s or 0.0, 1.0)


class Readying(Idle):
    """Idle, which wakes for a manoeuvre, follows the spin, and arms just in time for the spark."""

    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        assert context.jets is not None
        self._jets = context.jets
        self.spark_s: float | None = None

    def step(self) -> Step:
        c = self.context
        if self._jets.busy and mission_logic.next_task(c) == jet_logic.FIRE_SOON:
            return self._get_ready()
        self.spark_s = None
        step, start_s = super().step(), self._jets.manoeuvres.until_start_s(c.estimate)
        wakes_s = (start_s - c.parameters.manoeuvre_lead_s, start_s - jet_logic.READYING_S)
        return step._replace(period_s=min([step.period_s, *(s + 0.01 for s in wakes_s if s > 0)]))

    def _get_ready(self) -> Step:
        c, e, jets = self.context, self.context.estimate, self._jets
        known = jet_logic.attitude_is_known(e)
        refusal = c.interlocks.arming(e)
        # Only a fix lifts the pointing interlock; for the others it can only wait.
        if refusal and not e.unconfirmed and not refusal.startswith("pointing"):
            self.spark_s = None
            return Step(OFF, HELD_PERIOD_S)
        period_s = jets.seek_attitude(e, known and not refusal)
        jets.sparks.watch(e)
        lead_s = _filling_s(c) + SPARE_S
        if not known or refusal or not jets.sparks.ready:
            self.spark_s = None
            return Step(OFF, period_s)
        if self.spark_s is None:
            rest_s = REST_S - (e.now_s - max(c.guard.valve_off_s, c.guard.igniter_off_s))
            least_s = max(lead_s + max(rest_s, 0.0), jets.manoeuvres.until_start_s(e))
            if least_s > lead_s + REST_S:
                return Step(OFF, period_s)
            wait_s = _best_wait_s(c, least_s, least_s + SPINS_AHEAD * _spin_s(c))
            self.spark_s = e.now_s + (wait_s or least_s)
        if (left_s := self.spark_s - lead_s - e.now_s) > ON_TIME_S:
            return Step(OFF, min(period_s, left_s))
        return leave(Mode.ARM, f"{jets.manoeuvres.left_m_s:.2f} m/s to go")


class TimedArm(Activity):
    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        assert isinstance(before, Readying) and before.spark_s is not None
        self.spark_s = before.spark_s

    def step(self) -> Step:
        c = self.context
        if not c.guard.armed:
            return leave(Mode.IDLE, f"disarmed: {c.guard.disarm_reason}")
        if not c.plan.automatic:  # an operator has taken the arm over
            return Step(OFF, ARMED_PERIOD_S)
        return leave(Mode.FIRE, "the spark's instant is planned")


class TimedFire(Fire):
    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        assert isinstance(before, TimedArm) and context.jets and context.vehicle.thruster
        self._jets, self._spark_s, self._checked = context.jets, before.spark_s, False
        # An open throat holds no charge, so its fill comes after the wait.
        self._lead_s = 0.0 if context.vehicle.thruster.has_outlet else _filling_s(context)

    def step(self) -> Step:
        self._jets.seek_attitude(self.context.estimate, True)
        self._jets.sparks.watch(self.context.estimate)
        return super().step()

    def _aim(self) -> Step:
        c, e = self.context, self.context.estimate
        refusal = c.guard.refusal("igniter", e, IGNITER)
        if c.guard.armed_until_s - e.now_s < FIRING_S / 4 + self._lead_s:
            return self._give_up(f"no spark: {refusal or 'the attitude is lost'}")
        if not self._checked:
            self._plan_again()
        left_s = self._spark_s - self._lead_s - e.now_s
        if not self._checked or left_s > ON_TIME_S:
            return Step(OFF, left_s if self._checked else ARMED_PERIOD_S)
        self._spark_s, self._checked = -math.inf, False  # a refusal or a misfire plans afresh
        if refusal:
            return Step(OFF, ARMED_PERIOD_S)
        self._next_stage()
        return self._run_stage()

    def _plan_again(self) -> None:
        c, now_s = self.context, self.context.estimate.now_s
        planned_s, shift_s = self._spark_s - now_s, SHIFT_RAD / math.tau * _spin_s(c)
        least_s, most_s = max(self._lead_s, planned_s - shift_s), planned_s + shift_s
        if most_s < least_s:
            most_s = least_s + 2 * _spin_s(c)
        if (wait_s := _best_wait_s(c, least_s, most_s)) is not None:
            self._spark_s, self._checked = now_s + wait_s, True

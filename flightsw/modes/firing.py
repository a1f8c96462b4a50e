"""Arm and fire. One arm gives at most one pulse."""

import math
from enum import Enum, auto

from flightsw.modes import mission_logic
from flightsw.modes.context import Activity, Context, Step, leave
from flightsw.modes.table import Mode
from flightsw.navigation import pointing
from flightsw.outputs import OFF, Outputs
from flightsw.propulsion.spark_timing import SparkTimer, ahead, spark_cost
from flightsw.safety.guard import ARMED_PERIOD_S, REST_S

WATCH_S, LEAST_WATCH_S, WATCH_NUTATIONS = 15.0, 3.0, 1.5
STAND_WATCH_S = 2.0  # for the load cells' zero
# With an open throat: how often to look whether the valve has shut, and for how long.
SHUT_PERIOD_S, SHUT_WAIT_S = 0.002, 0.2
# What a firing needs of the arm at the least: the fill, the spark and its confirmation.
FIRING_S = 4.0
VALVE, IGNITER = Outputs(fill_valve=True), Outputs(igniter=True)


def _cost(c: Context) -> float | None:
    """Of a spark at the earliest that the valves allow; None if it must not come then."""
    e, spec, tank = c.estimate, c.vehicle.thruster, c.vehicle.tank
    assert c.thruster is not None and spec is not None and tank is not None
    if not c.vehicle.interlock.needs_spin:
        return 0.0
    if not spec.has_outlet:
        e = ahead(e, spec.fill_s + _spark_delay_s(c))
    if c.plan.automatic:
        error_rad = pointing.pointing_error_rad(e)
        if error_rad is None or error_rad > math.radians(c.parameters.spark_pointing_deg):
            return None
    charge_pa = c.thruster.charge_pa if c.thruster.charged else 0.8 * (e.tank_pressure_pa or 0.0)
    kick_n_m_s = -c.navigator.mass.arm_m * c.thruster.impulse_n_s(charge_pa, e)
    # With a loose limit on this pulse, the sparks go to steering the axis for the next ones.
    now_weight = mission_logic.looseness(c) ** -2
    return spark_cost(e, kick_n_m_s, spec.blowdown_s, now_weight)


def _spark_delay_s(c: Context) -> float:
    assert c.vehicle.thruster is not None
    return max(c.vehicle.thruster.closing_s, c.parameters.spark_delay_s)


def _watch_s(c: Context) -> float:
    if not c.vehicle.interlock.needs_spin:
        return STAND_WATCH_S
    nutation_rad_s = c.navigator.mass.nutation_per_spin * (c.estimate.spin_rate_rad_s or 0.0)
    return max(LEAST_WATCH_S, min(WATCH_S, WATCH_NUTATIONS * math.tau / max(nutation_rad_s, 0.1)))


class Arm(Activity):
    """The firing rail is live. The mission uses the time to learn which spin phase is best."""

    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        self.timer = SparkTimer(self.entered_s)
        self._watch_s = min(_watch_s(context), context.vehicle.interlock.arm_window_s / 4)
        plan = context.plan
        if not mission_logic.same_pass(context):
            plan.pass_pulses, plan.pass_failed = 0, False
        plan.last_arm_mission_s = context.estimate.mission_s

    def step(self) -> Step:
        c = self.context
        if not c.guard.armed:
            return leave(Mode.IDLE, f"disarmed: {c.guard.disarm_reason}")
        self.timer.watch(_cost(c))
        limits, watch_s = c.vehicle.interlock, self._watch_s
        armed_s = c.estimate.now_s - self.entered_s
        if c.plan.automatic:
            if not c.plan.wants_pulses():
                return leave(Mode.IDLE, "automatic burns are inhibited")
            if armed_s >= watch_s and self.timer.best is not None:
                return leave(
                    Mode.FIRE, "a good spin phase is known" if limits.needs_spin else "ready"
                )
            if armed_s >= 2 * watch_s:
                return leave(Mode.IDLE, "the thrust axis never came near enough")
        return Step(OFF, ARMED_PERIOD_S)


class _Stage(Enum):
    FILL = auto()
    AIM = auto()
    SPARK = auto()
    CONFIRM = auto()


# An open throat holds no charge while the spin phase comes round, so it aims before it fills.
# Check valves have filled the chamber already.
_FIRST_TRY = {
    "baseline": (_Stage.FILL, _Stage.AIM, _Stage.SPARK, _Stage.CONFIRM),
    "no_outlet": (_Stage.AIM, _Stage.FILL, _Stage.SPARK, _Stage.CONFIRM),
    "check_only": (_Stage.AIM, _Stage.SPARK, _Stage.CONFIRM),
}


class Fire(Activity):
    """Fill the chamber, close the valve, wait for the spin phase, spark, and confirm."""

    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        assert context.thruster is not None and context.vehicle.thruster is not None
        self._spec = context.vehicle.thruster
        self._timer = before.timer if isinstance(before, Arm) else SparkTimer(self.entered_s)
        self._stages, self._stage_s = list(_FIRST_TRY[self._spec.valves]), self.entered_s
        self._pulses, self._sparks = context.thruster.pulses, 0
        if context.coil_check is not None:
            context.coil_check.check_soon()  # once the pulse has shaken them

    def step(self) -> Step:
        c = self.context
        assert c.thruster is not None
        if c.thruster.pulses > self._pulses:
            return leave(Mode.IDLE, "pulse confirmed")
        if c.thruster.confirming:
            return Step(OFF, ARMED_PERIOD_S)
        if not c.guard.armed:
            return leave(Mode.IDLE, f"disarmed: {c.guard.disarm_reason}")
        if c.plan.automatic and not c.plan.wants_pulses():
            return leave(Mode.IDLE, "automatic burns are inhibited")
        return self._run_stage()

    def _run_stage(self) -> Step:
        stages = {_Stage.FILL: self._fill, _Stage.AIM: self._aim, _Stage.SPARK: self._spark}
        return stages.get(self._stages[0], self._retry)()

    def _next_stage(self) -> None:
        self._stages.pop(0)
        self._stage_s = self.context.estimate.now_s

    def _fill(self) -> Step:
        c, now_s, spec = self.context, self.context.estimate.now_s, self._spec
        guard = c.guard
        assert c.thruster is not None
        self._timer.watch(_cost(c))
        if guard.valve_on_s < self._stage_s:
            refusal = guard.refusal("fill_valve", c.estimate, VALVE)
            if refusal and now_s - self._stage_s > REST_S:
                return leave(Mode.IDLE, refusal)
            return Step(OFF if refusal else VALVE, ARMED_PERIOD_S)
        closing_s = spec.closing_s if spec.has_outlet else _spark_delay_s(c)
        if guard.applied.fill_valve:
            if (left_s := guard.valve_on_s + spec.fill_s - now_s) > 1e-4:
                # Even a short fill needs enough readings of the switch to find a stuck valve.
                return Step(VALVE, min(left_s, spec.fill_s / 6))
            return Step(OFF, ARMED_PERIOD_S if spec.has_outlet else closing_s + 1e-6)
        if (left_s := closing_s - (now_s - guard.valve_off_s)) > 0:
            return Step(OFF, ARMED_PERIOD_S if spec.has_outlet else left_s)
        if not c.thruster.charged:
            return self._give_up("the chamber did not fill")
        self._next_stage()
        return Step(OFF, ARMED_PERIOD_S) if spec.has_outlet else self._run_stage()

    def _aim(self) -> Step:
        c, e = self.context, self.context.estimate
        cost, waited_s = _cost(c), e.now_s - self._stage_s
        fills_next = self._stages[1] is _Stage.FILL
        left_s = c.guard.armed_until_s - e.now_s - fills_next * self._spec.fill_s
        spin_s = math.tau / max(e.spin_rate_rad_s or 0.0, 1.0) * c.vehicle.interlock.needs_spin
        good = e.now_s - self._timer.began_s > spin_s and self._timer.accepts(cost, waited_s)
        self._timer.watch(cost)
        # An operator's pulse goes at any phase that the guard allows, rather than not at all.
        forced = not c.plan.automatic and (left_s < FIRING_S / 2 or waited_s > 2 * spin_s)
        refusal = c.guard.refusal("igniter", e, IGNITER)
        if fills_next:
            refusal = refusal or c.guard.refusal("fill_valve", e, VALVE)
        if (good or forced) and refusal is None:
            self._next_stage()
            return self._run_stage()
        if left_s < FIRING_S / 4:
            left = "" if fills_next else ", chamber left charged"
            return leave(Mode.IDLE, f"no spark{left}: {refusal or 'no good phase'}")
        return Step(OFF, ARMED_PERIOD_S)

    def _spark(self) -> Step:
        c = self.context
        if (refusal := c.guard.refusal("igniter", c.estimate, IGNITER)) is None:
            self._next_stage()
            self._sparks += 1
            return Step(IGNITER, ARMED_PERIOD_S)
        if c.estimate.now_s - self._stage_s > SHUT_WAIT_S:
            return self._give_up(f"no spark, the charge leaked away: {refusal}")
        return Step(OFF, SHUT_PERIOD_S)

    def _retry(self) -> Step:
        c, keeps_charge = self.context, self._spec.has_outlet
        out_of_time = c.guard.armed_until_s - c.estimate.now_s < FIRING_S + REST_S
        if self._sparks >= c.parameters.spark_tries or out_of_time:
            c.health.check("igniter_dead", "igniter", f"{self._sparks} sparks gave no pulse")
            return self._give_up("misfire, chamber left charged" if keeps_charge else "misfire")
        stages = _FIRST_TRY[self._spec.valves]
        self._stages = list(stages[stages.index(_Stage.AIM) :])
        return Step(OFF, ARMED_PERIOD_S)

    def _give_up(self, reason: str) -> Step:
        plan = self.context.plan
        plan.pass_failed, plan.failed_passes = True, plan.failed_passes + 1
        if plan.auto_burns and plan.failed_passes >= self.context.parameters.failed_passes_limit:
            plan.auto_burns = False
            reason += f"; automatic burns stopped after {plan.failed_passes} failed firings"
        return leave(Mode.IDLE, reason)

"""Boot, safe and idle."""

from flightsw.control.magnetic import tracking_period_s
from flightsw.modes import mission_logic, watching
from flightsw.modes.context import Activity, Context, Step, leave
from flightsw.modes.table import TRANSITIONS, Mode
from flightsw.navigation.perigee_timing import SURE_FIELD_T
from flightsw.outputs import OFF
from flightsw.vectors import norm

BOOT_S = 1.0
SAFE_PERIOD_S = 10.0
# In a field this strong perigee may be near, and a coast is cut into sleeps no longer than this.
NEARING_FIELD_SHARE, NEARING_PERIOD_S = 0.35, 60.0


def coast_period_s(c: Context) -> float:
    """Short until the nutation is known or the orbit has caught up."""
    e, period_s = c.estimate, c.parameters.coast_period_s
    if c.navigator.orbit_catching_up:
        return 0.05
    if e.nutation_rad is None and e.rate_B_rad_s is not None:
        return tracking_period_s(e)
    return NEARING_PERIOD_S if period_s > NEARING_PERIOD_S and _nearing(c) else period_s


def _nearing(c: Context) -> bool:
    field_B_t = c.estimate.field_B_t
    measured = field_B_t is not None and norm(field_B_t) > SURE_FIELD_T
    return measured or mission_logic.field_is_useful(c, NEARING_FIELD_SHARE)


def test_coils(c: Context) -> Step | None:
    if c.parameters.coast_period_s > NEARING_PERIOD_S and not _nearing(c):
        return None  # the coils will not be used for hours
    if c.coil_check is None or (outputs := c.coil_check.step_wanted(c.estimate)) is None:
        return None
    return None if c.interlocks.coils(c.estimate) else Step(outputs, c.coil_check.step_s)


class Boot(Activity):
    """Everything stays off while the sensors warm up and the first estimates form."""

    def step(self) -> Step:
        c = self.context
        if c.estimate.now_s - self.entered_s < BOOT_S:
            return Step(OFF, 0.25)
        if c.plan.held_safe:
            return leave(Mode.SAFE, "an operator had ordered safe mode")
        task = mission_logic.next_task(c)
        if task is not None and Mode.BOOT in TRANSITIONS[task[0]]:
            return leave(*task)
        return leave(Mode.IDLE, "booted")


class Safe(Activity):
    """Everything is off. It ends once its causes have cleared, unless it waits for an operator."""

    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        self._troubled_s = self.entered_s

    def step(self) -> Step:
        c, now_s = self.context, self.context.estimate.now_s
        if c.health.safe_reason is not None or c.plan.held_safe:
            self._troubled_s = now_s
        elif now_s - self._troubled_s >= c.parameters.safe_hold_s:
            return leave(Mode.IDLE, f"no fault for {c.parameters.safe_hold_s:g} s")
        return Step(OFF, min(SAFE_PERIOD_S, coast_period_s(c)))


class Idle(Activity):
    def step(self) -> Step:
        c = self.context
        if task := mission_logic.next_task(c):
            return leave(*task)
        period_s = tracking_period_s(c.estimate)
        if not watching.wants_attitude(c):
            period_s = min(coast_period_s(c), max(watching.until_wanted_s(c), period_s))
        return test_coils(c) or Step(OFF, period_s)

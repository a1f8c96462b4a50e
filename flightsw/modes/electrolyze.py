"""Electrolyze: make gas with as many cells as the power at hand will feed."""

from flightsw.control.magnetic import LONGEST_CYCLE_S, tracking_period_s
from flightsw.modes import mission_logic, watching
from flightsw.modes.context import Activity, Context, Step, leave
from flightsw.modes.table import Mode
from flightsw.modes.waiting import test_coils
from flightsw.outputs import OFF, Outputs
from flightsw.safety.cell_check import STEP_PERIOD_S

WAITING_PERIOD_S = 10.0
REVIEW_PERIOD_S = 3.0  # of what else the mission needs, while no pulse is near


class Electrolyze(Activity):
    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        self._review_s, self._follows = self.entered_s, True
        if context.cell_check is not None:
            context.cell_check.check_soon()

    def step(self) -> Step:
        c = self.context
        e, plan = c.estimate, c.plan
        if c.cell_check is None or e.tank_pressure_pa is None:
            return Step(OFF, 0.5) if c.cell_check else leave(Mode.IDLE, "no electrolyzers")
        if e.tank_pressure_pa >= mission_logic.fill_target_pa(c):
            return leave(Mode.IDLE, f"tank at {e.tank_pressure_pa / 1e5:.1f} bar")
        if reason := c.interlocks.electrolysis(e):
            return leave(Mode.IDLE, reason)
        no_power = c.interlocks.electrolysis_power(e, 1)
        if self._follows or e.now_s >= self._review_s:
            self._review_s = e.now_s + REVIEW_PERIOD_S
            self._follows = not watching.spins_fast(c) or watching.wants_attitude(c)
            task = mission_logic.next_task(c) if plan.automatic else None
            if task is not None and task[0] is not Mode.ELECTROLYZE:
                return leave(*task)
        if plan.automatic and (no_power or not plan.wants_pulses()):
            return leave(Mode.IDLE, no_power or "no more pulses are planned")
        if no_power:
            return Step(OFF, WAITING_PERIOD_S)
        if testing := test_coils(c):
            return testing
        if checking := c.cell_check.step_wanted(e.now_s):
            return Step(checking, STEP_PERIOD_S)
        if not (cells := c.cell_check.usable()[: e.cells_affordable]):
            return leave(Mode.IDLE, "every electrolyzer is dead")
        period_s = tracking_period_s(e) if self._follows else LONGEST_CYCLE_S
        return Step(Outputs(electrolysis_rail=True, cells=tuple(cells)), period_s)

"""Bench commands: one actuator at a time, for a set time, laid over the mode's own outputs."""

import math

from flightsw.errors import Refused
from flightsw.modes.context import Context, Step
from flightsw.modes.table import Mode
from flightsw.outputs import Outputs
from hal.documents import suggest

LONGEST_S = 600.0


class Bench:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._outputs: Outputs | None = None
        self._mode, self._until_s = Mode.IDLE, -math.inf
        self._applied = False

    def actuators(self) -> list[str]:
        vehicle = self._context.vehicle
        coils = len(vehicle.magnetorquers.coils) if vehicle.magnetorquers else 0
        cells = vehicle.electrolyzers.count if vehicle.electrolyzers else 0
        names = [f"coil_{i}" for i in range(coils)] + [f"electrolyzer_{i}" for i in range(cells)]
        if vehicle.thruster is not None:
            names += ["fill_valve", "igniter"] if vehicle.thruster.has_solenoid else ["igniter"]
        return [*names, "cold_gas"] if vehicle.cold_gas and vehicle.thruster else names

    def start(self, actuator: str, level: float, duration_s: float, mode: Mode) -> None:
        c, names = self._context, self.actuators()
        if actuator not in names:
            raise Refused(f"no actuator {actuator!r:.40}{suggest(actuator, names)}")
        if not -1 <= level <= 1 or (level not in (0, 1) and not actuator.startswith("coil")):
            raise Refused(f"level: must be -1 to 1 for a coil, else 0 or 1; got {level:g}")
        if not 0 < duration_s <= LONGEST_S:
            raise Refused(
                f"duration: must be over 0 and at most {LONGEST_S:g} s, got {duration_s:g}"
            )
        if level == 0:
            self.stop()
            return
        kind, _, number = actuator.rpartition("_")
        if kind == "coil":
            duty = [level * (name == actuator) for name in names if name.startswith("coil")]
            group, outputs, needed = "coils", Outputs(duty), Mode.IDLE
        elif kind == "electrolyzer":
            outputs = Outputs(electrolysis_rail=True, cells=(int(number),))
            group, needed = "electrolyzers", Mode.IDLE
        elif actuator == "cold_gas":
            group, outputs, needed = actuator, Outputs(cold_gas=True), Mode.IDLE
        else:
            outputs = Outputs(fill_valve=actuator == "fill_valve", igniter=actuator == "igniter")
            group, needed = actuator, Mode.ARM
        if reason := c.guard.refusal(group, c.estimate, outputs):
            raise Refused(reason)
        if mode is not needed:
            raise Refused(f"mode: it is {mode}; {actuator} is benched only in {needed}")
        self._outputs, self._mode, self._until_s = outputs, mode, c.estimate.now_s + duration_s
        self._applied = False

    def stop(self) -> None:
        self._outputs = None

    def overlay(self, step: Step, mode: Mode) -> Step:
        if (outputs := self._outputs) is None:
            return step
        guard, left_s = self._context.guard, self._until_s - self._context.estimate.now_s
        # Once the guard has cut it, it stays off.
        cut = self._applied and guard.applied is not outputs
        if left_s <= 1e-6 or mode is not self._mode or cut:
            self._outputs = None
            return step._replace(period_s=min(step.period_s, 0.25))
        self._applied = True
        return Step(outputs, left_s)

"""The state machine: runs the transition table, and ties the arm to the modes that may hold it."""

from collections.abc import Callable
from typing import Any

from transitions import Machine

from flightsw.errors import Refused
from flightsw.journal import Journal
from flightsw.modes import manoeuvring
from flightsw.modes.context import Activity, Context, Step
from flightsw.modes.electrolyze import Electrolyze
from flightsw.modes.separate import Separate
from flightsw.modes.slewing import Slewing, reorient
from flightsw.modes.steering import Detumble, SpinUp
from flightsw.modes.table import TRANSITIONS, Mode
from flightsw.modes.waiting import Boot, Safe

CONFIRM_PERIOD_S = 0.05

ACTIVITIES: dict[Mode, Callable[[Context, Activity | None], Activity]] = {
    Mode.BOOT: Boot,
    Mode.SAFE: Safe,
    Mode.IDLE: manoeuvring.idle,
    Mode.DETUMBLE: Detumble,
    Mode.SPIN_UP: SpinUp,
    Mode.REORIENT: reorient,
    Mode.ELECTROLYZE: Electrolyze,
    Mode.ARM: manoeuvring.arm,
    Mode.FIRE: manoeuvring.fire,
    Mode.SEPARATE: Separate,
}


class ModeMachine:
    def __init__(self, context: Context, journal: Journal) -> None:
        self._context, self._journal = context, journal
        self._machine: Any = Machine(
            states=[mode.value for mode in Mode],
            transitions=[
                {"trigger": to.value, "source": [mode.value for mode in sources], "dest": to.value}
                for to, sources in TRANSITIONS.items()
            ],
            initial=Mode.BOOT.value,
            auto_transitions=False,
        )
        self.mode = Mode.BOOT
        self._activity: Activity = Boot(context, None)
        journal.emit("mode", "boot: started", mode=Mode.BOOT.value, reason="started")

    @property
    def slewing(self) -> bool:
        return isinstance(self._activity, Slewing)

    def check(self, mode: Mode) -> None:
        """Raises Refused if the table has no way from here to there."""
        if mode.value not in self._machine.get_triggers(self.mode.value):
            sources = ", ".join(TRANSITIONS.get(mode, ())) or "a restart"
            raise Refused(f"mode: it is {self.mode}; {mode} is entered only from {sources}")

    def enter(self, mode: Mode, reason: str) -> None:
        """Raises Refused if the table or, for arm, the guard does not allow it."""
        c = self._context
        self.check(mode)
        if mode is Mode.ARM:
            c.guard.arm(c.estimate)
        elif mode is not Mode.FIRE:
            c.guard.disarm(f"mode is {mode}")
        self._machine.trigger(mode.value)
        self.mode = Mode(self._machine.state)
        if mode is not Mode.ELECTROLYZE:
            c.plan.fill_to_pa = None
        if mode is not Mode.REORIENT and c.cmgs is not None:
            c.cmgs.stop()
        self._activity = ACTIVITIES[mode](c, self._activity)
        self._journal.emit("mode", f"{mode}: {reason}", mode=mode.value, reason=reason)

    def step(self) -> Step:
        reason = self._context.health.safe_reason
        if reason is not None and self.mode is not Mode.SAFE:
            self.enter(Mode.SAFE, reason)
        step, jets = self._activity.step(), self._context.jets
        if jets and (longest_s := jets.longest_period_s(self._context.estimate)) < step.period_s:
            step = step._replace(period_s=longest_s)
        if self._context.estimate.unconfirmed:
            # One wild sample may stop an output for a cycle, but changes no mode.
            return Step(step.outputs, min(step.period_s, CONFIRM_PERIOD_S))
        if step.trigger is not None:
            self.enter(step.trigger, step.reason)
        return step

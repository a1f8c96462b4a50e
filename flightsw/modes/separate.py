"""Separate: one try of the burn wire."""

from flightsw.jets.separation import LATE_RELEASE_S
from flightsw.modes.context import Activity, Context, Step, leave
from flightsw.modes.table import Mode
from flightsw.outputs import OFF, Outputs
from flightsw.safety.guard import ARMED_PERIOD_S

WIRE = Outputs(burn_wire=True)
# A disk that takes nothing must not cost the mission. The gyro alone then prevents a repeat.
SAVE_WAIT_S = 5.0


class Separate(Activity):
    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        assert context.jets is not None and context.jets.separation is not None
        self._watch, self._persistence = context.jets.separation, context.jets.persistence
        # The try is on disk before the wire is hot, so that no restart gives it back.
        self._watch.tries += 1
        self._persistence.save()

    def step(self) -> Step:
        c = self.context
        e, guard = c.estimate, c.guard
        if not self._watch.joined:
            return leave(Mode.IDLE, "the halves have parted")
        refusal, waited_s = guard.refusal("burn_wire", e, WIRE), e.now_s - self.entered_s
        if guard.burn_wire_on_s < self.entered_s:
            if waited_s < SAVE_WAIT_S and (refusal or not self._persistence.durable()):
                return Step(OFF, ARMED_PERIOD_S)
            return leave(Mode.IDLE, refusal) if refusal else Step(WIRE, ARMED_PERIOD_S)
        if guard.applied.burn_wire:
            return Step(OFF if refusal else WIRE, ARMED_PERIOD_S)
        if e.now_s - guard.burn_wire_off_s < LATE_RELEASE_S:
            return Step(OFF, 0.25)
        self._watch.try_failed(guard.burn_wire_off_s - guard.burn_wire_on_s)
        return leave(Mode.IDLE, "the halves are still joined")

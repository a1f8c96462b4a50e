"""Reorient on CMGs: slew where told, hold there, and unload momentum with any coils."""

from collections.abc import Sequence

from flightsw import vectors as v
from flightsw.control.cmg.unloading import Unloading
from flightsw.modes.context import Activity, Context, Step, leave
from flightsw.modes.mission_logic import field_is_useful
from flightsw.modes.steering import Reorient
from flightsw.modes.table import Mode
from flightsw.modes.turning import Turn
from flightsw.modes.waiting import test_coils
from flightsw.outputs import Outputs


def on_cmgs(c: Context) -> bool:
    """CMGs turn a craft at rest. A spinner's momentum is beyond them, so its coils turn it."""
    if c.cmgs is None:
        return False
    return c.magnetic is None or c.plan.aim == "hold" or not c.cmgs.beyond_envelope(c.estimate)


def on_cold_gas(c: Context) -> bool:
    """Coils cost nothing, so a craft that has both spends gas only on a manoeuvre."""
    if c.jets is None or c.jets.cold_gas is None:
        return False
    return c.jets.manoeuvres.begun or (c.magnetic is None and not on_cmgs(c))


def reorient(context: Context, before: Activity | None) -> Activity:
    if on_cold_gas(context):
        return Turn(context, before)
    return Slewing(context, before) if on_cmgs(context) else Reorient(context, before)


class Slewing(Activity):
    def __init__(self, context: Context, before: Activity | None) -> None:
        super().__init__(context, before)
        assert context.cmgs is not None and context.vehicle.cmg is not None
        self._cmgs = context.cmgs
        self._unloading = Unloading(context.vehicle.cmg.rotor_momentum_n_m_s)
        self._cmgs.start()

    def step(self) -> Step:
        c = self.context
        outputs, period_s = self._cmgs.step(c.estimate)
        if failure := self._cmgs.controller.failure:
            c.plan.automatic = False  # trying again is for an operator to decide
            return leave(Mode.IDLE, failure)
        return Step(Outputs(self._coil_duty(), cmgs=outputs), period_s)

    def _coil_duty(self) -> Sequence[float]:
        c, e = self.context, self.context.estimate
        gain_per_s = c.parameters.cmg_unload_gain_per_s
        # Until the filter has found the gyro's bias, the momentum is mostly that.
        if c.magnetic is None or e.attitude is None or e.momentum_N_n_m_s is None or not gain_per_s:
            return ()
        known_n_m_s = v.norm(e.momentum_N_n_m_s) - 2 * e.momentum_sigma_n_m_s
        if not self._unloading.wanted(known_n_m_s) or not field_is_useful(c):
            return ()
        if c.interlocks.coils(e):
            return ()
        if testing := test_coils(c):
            return testing.outputs.coil_duty
        return c.magnetic.to_rest(e, gain_per_s)[0].coil_duty

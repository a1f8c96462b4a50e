"""The one guard. Every actuator command, automatic or typed, passes here in every mode."""

import math

from flightsw.errors import Refused
from flightsw.estimate import Estimate
from flightsw.journal import Journal
from flightsw.outputs import OFF, Outputs
from flightsw.safety.actuators import Actuators
from flightsw.safety.cmg_limits import cmg_refusal
from flightsw.safety.health import Health
from flightsw.safety.interlocks import Interlocks
from hal.devices import Hal
from hal.vehicle import Vehicle

ARMED_PERIOD_S = 0.05
# Of each rating, so that a late cycle does not exceed it.
VALVE_SHARE, IGNITER_SHARE, HEARTBEAT_SHARE = 0.9, 0.4, 0.7
# Between uses of the valve or igniter, to cool and for a burn to end.
REST_S = 2.0
# The cold-gas valve rests twice as long as it was on, and the burn wire three times its rating.
JET_PERIOD_S, JET_REST_RATIO, WIRE_REST_RATINGS = 0.25, 2.0, 3.0


class Guard:
    def __init__(
        self, hal: Hal, vehicle: Vehicle, interlocks: Interlocks, health: Health, journal: Journal
    ) -> None:
        self._now_s, self._thruster = hal.clock.monotonic_s, vehicle.thruster
        self._interlocks, self._health, self._journal = interlocks, health, journal
        self._limits, self._cmgs = vehicle.interlock, vehicle.cmg
        self._cold_gas, self._separation = vehicle.cold_gas, vehicle.separation
        coils = vehicle.magnetorquers.coils if vehicle.magnetorquers else ()
        self._actuators = Actuators(hal, len(coils), len(vehicle.cmg.array) if vehicle.cmg else 0)
        self._refusing: set[str] = set()
        self._beat_s = -math.inf
        self.applied = OFF
        self.refusals = 0
        self.armed = False
        self.armed_until_s = -math.inf
        self.disarm_reason = ""
        # When each last changed, by the clock after the write. A boot may have cut any of them.
        self.valve_on_s = self.igniter_on_s = -math.inf
        self.valve_off_s = self.igniter_off_s = self.coils_off_s = self._now_s()
        self.cold_gas_on_s = self.burn_wire_on_s = -math.inf
        self.cold_gas_off_s = self.burn_wire_off_s = self.coils_off_s
        self._jet_rest_s = 0.0
        self.all_off()

    @property
    def firing_rail_live(self) -> bool:
        return self.armed or self.applied.cold_gas or self.applied.burn_wire

    def arm(self, e: Estimate) -> None:
        if reason := self._interlocks.arming(e):
            raise Refused(reason)
        self.armed, self.armed_until_s = True, e.now_s + self._limits.arm_window_s

    def disarm(self, reason: str) -> None:
        if self.armed:
            self.armed, self.armed_until_s, self.disarm_reason = False, -math.inf, reason

    def all_off(self) -> None:
        self.disarm("all outputs off")
        self._actuators.forget()
        self._write(OFF)

    def refusal(self, output: str, e: Estimate, want: Outputs) -> str | None:
        """Why an output may not be on now. `_allowed` lists their names."""
        if output == "coils":
            if not all(-1.0 <= duty <= 1.0 for duty in want.coil_duty):
                return "coil_duty: must be -1 to 1"
            return self._interlocks.coils(e)
        if output == "cmgs":
            return want.cmgs and cmg_refusal(self._cmgs, want.cmgs)
        if output == "electrolyzers":
            if self.armed:
                return "armed: no electrolysis while the firing rail is live"
            interlocks = self._interlocks
            return interlocks.electrolysis(e) or interlocks.electrolysis_power(e, len(want.cells))
        if output == "cold_gas":
            return self._cold_gas_refusal(e) or self._rail_taken(e, want, want.burn_wire)
        if output == "burn_wire":
            return self._wire_refusal(e) or self._rail_taken(e, want, want.cold_gas)
        if not self.armed:
            return "armed: no; arm first"
        return (
            self._valve_refusal(e, want) if output == "fill_valve" else self._spark_refusal(e, want)
        )

    def apply(self, want: Outputs, e: Estimate) -> float:
        """Set what is allowed of `want`. Returns the longest that the next cycle may wait."""
        timeout_s = self._limits.heartbeat_timeout_s
        if self._beat_s > -math.inf and self._now_s() - self._beat_s > timeout_s:
            self._end_stall()
            want = OFF
        if self.armed:
            if not e.now_s < self.armed_until_s:
                self.disarm(f"arm_window: expired after {self._limits.arm_window_s:g} s")
            elif not e.unconfirmed and (reason := self._interlocks.firing(e)):
                self.disarm(reason)
        allowed = self._allowed(want, e)
        self._write(allowed)

        failures = self._actuators.failures
        if failures or self._health.standing:
            bus_down = self._health.suspects("bus_error", "i2c")
            evidence = "; ".join(f"{name}: {why}" for name, why in failures.items())
            self._health.check("output_failed", "outputs", None if bus_down else evidence or None)
        if failures:
            # What could not be switched off falls to the hardware cut-off.
            self.disarm(f"output_failed: {', '.join(failures)}")
            self._write(OFF)
            self._beat_s, self.coils_off_s = -math.inf, self._now_s() + timeout_s
            return timeout_s
        live = self.firing_rail_live
        if not (live or allowed.electrolysis_rail or allowed.coil_duty or allowed.cmgs):
            self._beat_s = -math.inf
            return math.inf
        before_s, self._beat_s = self._beat_s, self._now_s()
        if before_s > -math.inf and self._beat_s - before_s > timeout_s:  # while it wrote
            self._end_stall()
            return ARMED_PERIOD_S
        self._actuators.heartbeat()
        if allowed.igniter:
            return ARMED_PERIOD_S / 2
        if allowed.cold_gas:
            return min(JET_PERIOD_S, HEARTBEAT_SHARE * timeout_s)
        return ARMED_PERIOD_S if live else HEARTBEAT_SHARE * timeout_s

    def _end_stall(self) -> None:
        """The next heartbeat would power whatever was left on."""
        self.disarm("heartbeat: the cycle stalled")
        self.all_off()
        self._beat_s = -math.inf

    def _allowed(self, want: Outputs, e: Estimate) -> Outputs:
        asked = (
            ("coils", want.coil_duty),
            ("electrolyzers", want.electrolysis_rail or want.cells),
            ("fill_valve", want.fill_valve),
            ("igniter", want.igniter),
            ("cmgs", want.cmgs),
            ("cold_gas", want.cold_gas),
            ("burn_wire", want.burn_wire),
        )
        refused = {name: why for name, on in asked if on and (why := self.refusal(name, e, want))}
        if refused or self._refusing:
            for output, reason in refused.items():
                if output not in self._refusing:
                    self.refusals += 1
                    self._journal.emit("refused", f"{output}: {reason}", output=output)
            self._refusing = set(refused)
        if not refused:
            return want
        gas = "electrolyzers" not in refused
        return Outputs(
            () if "coils" in refused else want.coil_duty,
            gas and want.electrolysis_rail,
            want.cells if gas else (),
            want.fill_valve and "fill_valve" not in refused,
            want.igniter and "igniter" not in refused,
            None if "cmgs" in refused else want.cmgs,
            want.cold_gas and "cold_gas" not in refused,
            want.burn_wire and "burn_wire" not in refused,
        )

    def _rail_taken(self, e: Estimate, want: Outputs, other_jet: bool) -> str | None:
        """Cold gas and the burn wire power the firing rail with no arm, so they have it alone."""
        if self.armed:
            return "armed: the firing rail is the thruster's until it is disarmed"
        if want.electrolysis_rail or want.cells:
            return "electrolyzers: no electrolysis while the firing rail is live"
        if other_jet:
            return "firing_rail: cold gas and the burn wire cannot share it"
        return _rest(e.now_s - self.igniter_off_s)

    def _cold_gas_refusal(self, e: Estimate) -> str | None:
        if self._cold_gas is None:
            return "vehicle: it has no cold gas"
        if self.applied.cold_gas:
            most_s = self._spare_s(self._cold_gas.valve_rating_s) - JET_PERIOD_S
            on_s = e.now_s - self.cold_gas_on_s
            return _on_time(on_s, max(most_s, JET_PERIOD_S)) or self._interlocks.cold_gas(e)
        rested_s = e.now_s - self.cold_gas_off_s
        return _rest(rested_s, self._jet_rest_s) or self._interlocks.cold_gas(e)

    def _wire_refusal(self, e: Estimate) -> str | None:
        if self._separation is None:
            return "vehicle: it has no burn wire"
        rating_s = self._separation.wire_rating_s
        if self.applied.burn_wire:
            most_s = max(self._spare_s(rating_s), 0.6 * rating_s)
            return _on_time(e.now_s - self.burn_wire_on_s, most_s) or self._interlocks.burn_wire(e)
        rested_s = e.now_s - self.burn_wire_off_s
        return _rest(rested_s, WIRE_REST_RATINGS * rating_s) or self._interlocks.burn_wire(e)

    def _spare_s(self, rating_s: float) -> float:
        """If the program dies, a load stays on until the hardware cut-off."""
        return VALVE_SHARE * rating_s - self._limits.heartbeat_timeout_s

    def _valve_refusal(self, e: Estimate, want: Outputs) -> str | None:
        assert self._thruster is not None
        if not self._thruster.has_solenoid:
            return "vehicle: it has no fill valve"
        if want.igniter or self.applied.igniter:
            return "igniter: it is on"
        if self.applied.fill_valve:
            spare_s = self._spare_s(self._thruster.valve_rating_s)
            most_s = max(spare_s, self._thruster.fill_s + 2 * ARMED_PERIOD_S)
            return _on_time(e.now_s - self.valve_on_s, most_s) or self._interlocks.firing(e)
        rested_s = e.now_s - max(self.valve_off_s, self.igniter_off_s)
        return _rest(rested_s) or self._interlocks.arming(e)

    def _spark_refusal(self, e: Estimate, want: Outputs) -> str | None:
        assert self._thruster is not None
        closing_s = self._thruster.closing_s
        if self._fills(want) or self._fills(self.applied) or e.now_s - self.valve_off_s < closing_s:
            return "valve_closed: it is open or still closing"
        if self.applied.igniter:
            most_s = IGNITER_SHARE * self._thruster.igniter_rating_s
            return _on_time(e.now_s - self.igniter_on_s, most_s)
        return _rest(e.now_s - self.igniter_off_s) or self._interlocks.spark(e)

    def _fills(self, outputs: Outputs) -> bool:
        """With check valves only, electrolysis is the fill."""
        check_only = self._thruster is not None and not self._thruster.has_solenoid
        return outputs.electrolysis_rail if check_only else outputs.fill_valve

    def _write(self, outputs: Outputs) -> None:
        self._actuators.write(outputs, self.armed)
        before, self.applied = self.applied, outputs
        if before.coil_duty and not outputs.coil_duty:
            self.coils_off_s = self._now_s()
        if self._fills(before) != (filling := self._fills(outputs)):
            setattr(self, "valve_on_s" if filling else "valve_off_s", self._now_s())
        if before.igniter != outputs.igniter:
            setattr(self, "igniter_on_s" if outputs.igniter else "igniter_off_s", self._now_s())
        if before.burn_wire != outputs.burn_wire:
            setattr(self, f"burn_wire_{'on' if outputs.burn_wire else 'off'}_s", self._now_s())
        if outputs.cold_gas and not before.cold_gas:
            self.cold_gas_on_s = self._now_s()
        elif before.cold_gas and not outputs.cold_gas:
            self.cold_gas_off_s = self._now_s()
            self._jet_rest_s = JET_REST_RATIO * (self.cold_gas_off_s - self.cold_gas_on_s)


def _on_time(on_s: float, most_s: float) -> str | None:
    return None if on_s < most_s else f"on_time: {on_s:.2f} s, limit {most_s:.2f} s"


def _rest(rested_s: float, least_s: float = REST_S) -> str | None:
    if rested_s >= least_s:
        return None
    return f"rest: {rested_s:.1f} s since last use, needs {least_s:.3g} s"

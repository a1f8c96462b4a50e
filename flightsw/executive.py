"""The control cycle: sense, estimate, protect, mode, guard, act, record."""

import math
from collections.abc import Callable
from typing import Protocol

from flightsw import telemetry
from flightsw.bench import Bench
from flightsw.control.cmg.system import CmgSystem
from flightsw.control.magnetic import MagneticControl
from flightsw.estimate import Estimate
from flightsw.jets.system import fit_jets
from flightsw.journal import Journal
from flightsw.mission import Mission
from flightsw.modes.context import Context, Step
from flightsw.modes.machine import ModeMachine
from flightsw.modes.slewing import on_cold_gas
from flightsw.modes.table import Mode
from flightsw.navigation.perigee_watch import PerigeeWatch
from flightsw.navigation.tle import state_from_tle
from flightsw.operator import Operator
from flightsw.optical.choice import navigator_for
from flightsw.outputs import OFF
from flightsw.persistence import Persistence
from flightsw.plan import Plan
from flightsw.power import PowerBudget
from flightsw.propulsion.orbit_hold import OrbitHold
from flightsw.propulsion.series import Series
from flightsw.propulsion.system import Propulsion
from flightsw.propulsion.thruster import ThrusterWatch
from flightsw.safety.check_valves import interlocks_for
from flightsw.safety.coil_check import CoilCheck
from flightsw.safety.guard import Guard
from flightsw.safety.health import Health
from flightsw.sensing import Sensing
from flightsw.settings import Settings
from flightsw.storage.protocols import Event, Recorder, Sample, StateStore
from flightsw.timekeeping import Timekeeper
from flightsw.vectors import ZERO
from hal.devices import Hal
from hal.vehicle import Vehicle

DOUBT_PERIOD_S = 0.25
ARMED_RECORD_PERIOD_S = 1.0
SHORTEST_PERIOD_S = 1e-3
_SAVED_AT_ONCE = ("mode", "pulse", "fault", "fault_cleared")


class Service(Protocol):
    """Something that commands the craft through its Operator, such as a link."""

    def step(self, now_s: float) -> float:
        """Returns the monotonic time at which it next needs a cycle, or infinity."""


class Executive:
    def __init__(
        self, hal: Hal, vehicle: Vehicle, mission: Mission, recorder: Recorder, store: StateStore
    ) -> None:
        self._clock, self._recorder = hal.clock, recorder
        self.estimate = e = Estimate(now_s=hal.clock.monotonic_s())
        self.journal = journal = Journal(e, recorder)
        self.health = health = Health(journal)
        told_N = mission.momentum_direction
        self.navigator = navigator = navigator_for(hal, vehicle, health, journal, told_N)
        interlocks = interlocks_for(vehicle, navigator.mass, health)
        self.guard = guard = Guard(hal, vehicle, interlocks, health, journal)  # sets all off
        self.settings = Settings(vehicle, journal)
        self.timekeeper = Timekeeper(hal.clock, health, mission.since_deployment_s)
        self.sensing = Sensing(hal, vehicle, health)
        self.plan = plan = Plan(mission.aim, mission.auto_burns, mission.pulses)
        plan.hold_altitude_m = mission.hold_altitude_m
        parameters, coils = self.settings.values, vehicle.magnetorquers
        self.perigee = PerigeeWatch(navigator, parameters, journal)
        self._power = PowerBudget(vehicle, parameters, health)
        self._coil_settle_s = coils.settle_s if coils else 0.0
        gas = None
        if vehicle.thruster is not None:
            watch = ThrusterWatch(vehicle.thruster, guard, navigator, plan, health, journal)
            gas = Propulsion(vehicle, watch, parameters, health)
        self._gas = gas
        self.ledger = gas.ledger if gas else None
        self.gauge = gas.gauge if gas else None
        self.context = Context(
            vehicle=vehicle,
            estimate=e,
            parameters=parameters,
            plan=plan,
            health=health,
            navigator=navigator,
            interlocks=interlocks,
            guard=guard,
            series=Series(vehicle, plan, interlocks, health, journal),
            hold=OrbitHold(vehicle, navigator, plan, parameters),
            magnetic=MagneticControl(coils, navigator, parameters) if coils else None,
            coil_check=CoilCheck(coils, vehicle.magnetometer, health) if coils else None,
            cell_check=gas.cell_check if gas else None,
            thruster=gas.thruster if gas else None,
            cmgs=CmgSystem(vehicle, parameters, health, journal) if vehicle.cmg else None,
        )
        self.persistence = Persistence(store, recorder, health, journal)
        self.context.jets = fit_jets(self.context, mission, journal, self.persistence)
        self._resume(mission)
        self.persistence.commit_boot(hal.clock)
        self.modes = ModeMachine(self.context, journal)
        self.bench = Bench(self.context)
        self.operator = Operator(self)
        self.services: list[Service] = []
        self.healthy = False  # the last cycle ran whole
        self._record_at_s = -math.inf
        self._step = Step(OFF, 0.0)
        self._longest_s = math.inf
        journal.listeners.append(self._on_event)

    def cycle(self) -> float:
        """Run once. Returns the monotonic time at which to run again."""
        e, self.healthy = self.estimate, True
        self._step, self._longest_s = Step(OFF, 1.0), math.inf
        if not self._attempt("estimate", self._sense_and_estimate):
            e.now_s = self._clock.monotonic_s()
        wake_s = self._serve()
        self._attempt("mode", self._run_mode)
        if not self._attempt("guard", self._act):
            self._attempt("all_off", self.guard.all_off)  # else the heartbeat's end cuts the rails
        self._attempt("record", self._record)
        period_s = min(self._step.period_s, self._longest_s, self._record_at_s - e.mission_s)
        if self.context.cmgs is not None:
            period_s = min(period_s, self.context.cmgs.longest_period_s)
        period_s = min(period_s, self.navigator.longest_period_s)
        if self.health.doubtful:
            period_s = min(period_s, DOUBT_PERIOD_S)
        return min(wake_s, e.now_s + max(period_s, SHORTEST_PERIOD_S))

    def shutdown(self) -> None:
        """Turn everything off, then save the state."""
        self.guard.all_off()
        self.persistence.end_boot_loop()
        self.persistence.save()

    def _resume(self, mission: Mission) -> None:
        c, parts = self.context, self.persistence.parts
        parts.update(time=self.timekeeper, parameters=self.settings, plan=self.plan)
        parts.update(health=self.health, navigation=self.navigator, perigee=self.perigee)
        if (gas := self._gas) is not None:
            parts.update(ledger=gas.ledger, gauge=gas.gauge, thruster=gas.thruster)
            parts.update(series=c.series, hold=c.hold)
        resumed = self.persistence.restore()
        self.timekeeper.update(self.estimate)
        self.journal.emit("boot", f"{c.vehicle.name}, start number {self.persistence.boots}")
        self.persistence.report_boot()
        if not c.vehicle.interlock.needs_spin:
            self.journal.emit(
                "interlock_lifted", "spin, nutation and pointing: for ground use only"
            )
        if mission.series is not None and not resumed:
            c.series.start(mission.series.pulses, mission.series.first_pa, mission.series.last_pa)
        if self.ledger is not None and self.persistence.was_armed:
            self.ledger.expect_drop()
        if self.navigator.has_orbit and resumed:
            return
        try:
            if mission.tle is not None:
                self.navigator.load_orbit(*state_from_tle(*mission.tle, self.estimate.utc_s))
            elif (s := mission.state) is not None:
                self.navigator.load_orbit(s.epoch.timestamp(), s.position_m, s.velocity_m_s)
        except ValueError as error:
            self.journal.emit("orbit", f"the mission's orbit is not used: {error}")

    def _serve(self) -> float:
        now_s, wake_s = self.estimate.now_s, math.inf
        for service in self.services:
            try:
                wanted_s = service.step(now_s)
            except Exception as error:
                self.health.check("service_failed", type(service).__name__, repr(error))
                wanted_s = now_s + 1.0
            else:
                if self.health.standing:
                    self.health.check("service_failed", type(service).__name__, None)
            if wanted_s < wake_s:
                wake_s = wanted_s
        return wake_s

    def _attempt(self, part: str, run: Callable[[], None]) -> bool:
        """An exception in one part leads to safe mode, but the cycle goes on."""
        try:
            run()
        except Exception as error:
            self.healthy = False
            self.health.check("exception", part, repr(error))
            return False
        if self.health.standing:
            self.health.check("exception", part, None)
        return True

    def _sense_and_estimate(self) -> None:
        c, e, guard = self.context, self.estimate, self.guard
        applied = guard.applied
        self.timekeeper.update(e)
        quiet = not applied.coil_duty and e.now_s - guard.coils_off_s >= self._coil_settle_s
        testing = c.coil_check is not None and c.coil_check.testing(e.now_s, applied)
        rail_live, mode = guard.firing_rail_live, self.modes.mode
        turning = mode is Mode.REORIENT and on_cold_gas(c)
        hazardous = rail_live or applied.electrolysis_rail or turning or mode in _WATCHFUL
        s = self.sensing.read(e.now_s, quiet, testing, hazardous, guard.armed)
        e.unconfirmed = s.unconfirmed

        dipole_B = c.magnetic.coils.dipole_B_a_m2(applied.coil_duty) if c.magnetic else ZERO
        if c.cmgs is not None:
            self.navigator.stored_momentum_B_n_m_s = c.cmgs.stored_momentum_B_n_m_s(s)
        self.navigator.prepare(rail_live, c.parameters.fix_period_s)
        self.navigator.update(e, s, dipole_B)
        if c.cmgs is not None:
            c.cmgs.follow_table(e, s)
        e.wanted_direction_N = self.plan.direction_N or e.perigee_direction_N
        c.hold.update(e)
        self.perigee.update(e)
        if s.slow_read:
            self._power.update(e, s)
        if self._gas is not None and self._gas.update(e, s, applied):
            self.persistence.changed = True
        if c.jets is not None:
            c.jets.update(e, s)
        if s.field_with_coils_t is not None and c.coil_check and c.magnetic:
            c.coil_check.observe(e, s.field_with_coils_t, self.navigator.filter.field_bias_t)
            c.magnetic.coils.use(c.coil_check.usable())

    def _run_mode(self) -> None:
        self.context.series.update(self.estimate)
        self._step = self.bench.overlay(self.modes.step(), self.modes.mode)

    def _act(self) -> None:
        self._longest_s = self.guard.apply(self._step.outputs, self.estimate)

    def _record(self) -> None:
        e, p = self.estimate, self.settings.values
        busy = self._step.period_s < p.record_period_s or self._longest_s < math.inf
        if e.mission_s >= self._record_at_s - 1e-6:
            period_s = p.record_period_s if busy else p.coast_period_s
            if self.guard.armed:
                period_s = min(period_s, ARMED_RECORD_PERIOD_S)
            # On a grid of mission time, so that records line up across restarts.
            self._record_at_s = (math.floor(e.mission_s / period_s + 1e-5) + 1) * period_s
            self._recorder.add_sample(Sample(e.mission_s, e.utc_s, telemetry.gather(self)))
        self.persistence.step(e, busy, self.guard.armed)

    def _on_event(self, event: Event) -> None:
        if event.name in _SAVED_AT_ONCE:
            self.persistence.changed = True
            self._record_at_s = -math.inf


# Modes in which the tank's sensors are read in every cycle.
_WATCHFUL = (Mode.BOOT, Mode.ELECTROLYZE, Mode.FIRE, Mode.SEPARATE)

"""All that a link may do to the craft. Call it from a Service, within the cycle.

A command that cannot be carried out raises `Refused` and changes nothing. One that takes a mode
stops the mission from choosing modes itself, until `resume`.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from flightsw import telemetry
from flightsw import vectors as v
from flightsw.control.cmg.targets import PointAlong, Target, TurnBy
from flightsw.dictionary.field import Value
from flightsw.errors import Refused
from flightsw.jets import orders
from flightsw.modes.firing import FIRING_S
from flightsw.modes.separate import WIRE
from flightsw.modes.slewing import on_cmgs, on_cold_gas
from flightsw.modes.table import Mode
from flightsw.navigation.drag_tracker import DragTracker, mean_radius_m
from flightsw.navigation.orbit import EARTH_RADIUS_M
from flightsw.navigation.orbit_tracker import FURTHEST_S
from flightsw.navigation.tle import state_from_tle
from flightsw.storage.protocols import Event
from hal.documents import suggest
from hal.errors import DeviceError
from hal.reading import Vec3

if TYPE_CHECKING:
    from flightsw.executive import Executive

EARLIEST_UTC_S, LATEST_UTC_S = 946_684_800.0, 4_102_444_799.0  # the years 2000 to 2099
# A larger step moves the Sun and the field enough to spoil the attitude that was found by them.
HARMLESS_STEP_S = 60.0
MOST_DELTA_V_M_S = 10_000.0
LOWEST_HELD_M = 150e3


class Operator:
    def __init__(self, executive: "Executive") -> None:
        self._x, self._c = executive, executive.context

    # Modes

    def request_mode(self, name: str) -> None:
        """`idle` is also the way out of safe mode, and clears the faults that wait for that."""
        if name not in list(Mode):
            raise Refused(f"no mode {name!r:.40}{suggest(name, Mode)}")
        mode = Mode(name)
        own = {Mode.SAFE: self.safe, Mode.ARM: self.arm, Mode.FIRE: self.fire}
        if mode in own:
            own[mode]()
        elif mode is Mode.IDLE and self._x.modes.mode is Mode.SAFE:
            self._leave_safe()
        else:
            self._check_mode(mode)
            self._take(mode)

    def safe(self) -> None:
        self._c.plan.held_safe = True
        self._take(Mode.SAFE)

    def resume(self) -> None:
        """Hand the choice of modes back to the mission."""
        if self._x.modes.mode is Mode.SAFE:
            self._leave_safe()
        elif not self._c.plan.automatic:
            self._take(Mode.IDLE)
        self._c.plan.automatic = True
        self._planned("the mission runs by itself")

    def detumble(self) -> None:
        self.request_mode(Mode.DETUMBLE)

    def spin_to(self, rate_rad_s: float) -> None:
        self._check_mode(Mode.SPIN_UP)
        self.set_parameter("spin_rate_rad_s", rate_rad_s)
        self._take(Mode.SPIN_UP)

    def point_to(self, direction_N: Vec3 | None) -> None:
        """Turn +z to an inertial direction; None is the velocity at perigee."""
        if direction_N is not None and not 1e-9 < v.norm(direction_N) < 1e30:
            raise Refused("direction: must be finite and not zero")
        if on_cold_gas(self._c):
            self._turn(direction_N and v.unit(direction_N))
            return
        self._check_mode(Mode.REORIENT)
        if on_cmgs(self._c):
            wanted_N = direction_N or self._c.estimate.perigee_direction_N
            if wanted_N is None or self._c.vehicle.body.on_ground:
                raise Refused("orbit: pointing needs one; slew turns by an angle")
            self._steer(PointAlong(v.unit(wanted_N)))
        self._c.plan.direction_N = direction_N and v.unit(direction_N)
        self._c.plan.aimed_by_manoeuvre = False
        self._c.estimate.wanted_direction_N = (
            self._c.plan.direction_N or self._c.estimate.perigee_direction_N
        )
        self._take(Mode.REORIENT)

    def slew(self, angle_rad: float, axis_B: Vec3) -> str:
        """Turn on the CMGs, and hold. Says what will be flown."""
        if not (1e-9 < v.norm(axis_B) < 1e30 and math.isfinite(angle_rad)):
            raise Refused("slew: the angle and axis must be finite, and the axis not zero")
        return self._steer(TurnBy(v.unit(axis_B), angle_rad))

    def hold(self) -> str:
        return self._steer(None)

    def electrolyze_to(self, pressure_pa: float) -> None:
        tank = self._c.vehicle.tank
        if tank is not None and not 0 < pressure_pa <= tank.operating_pressure_pa:
            most = f"{tank.operating_pressure_pa / 1e5:g} bar"
            raise Refused(f"tank_pressure: {pressure_pa / 1e5:g} bar asked, the most is {most}")
        self._check_mode(Mode.ELECTROLYZE)
        self._c.plan.fill_to_pa = pressure_pa
        self._take(Mode.ELECTROLYZE)

    def arm(self) -> None:
        if reason := self._c.interlocks.arming(self._c.estimate):
            raise Refused(reason)
        self._x.modes.check(Mode.ARM)
        self._take(Mode.ARM)

    def disarm(self) -> None:
        """Ends all that powers the firing rail, and holds a series or a manoeuvre."""
        c, mode = self._c, self._x.modes.mode
        benched = mode is Mode.IDLE and c.guard.applied.cold_gas
        turning = mode is Mode.REORIENT and on_cold_gas(c)
        if benched or turning or mode in (Mode.ARM, Mode.FIRE, Mode.SEPARATE):
            self._take(Mode.IDLE)
        elif c.plan.series_left or c.plan.manoeuvring or c.plan.turning:  # between their pulses
            c.plan.automatic = c.plan.turning = False
            self._x.persistence.save()

    def fire(self) -> None:
        c = self._c
        if not c.guard.armed:
            raise Refused("armed: no; fire needs a live arm")
        if (left_s := c.guard.armed_until_s - c.estimate.now_s) < FIRING_S:
            raise Refused(f"arm_window: {max(left_s, 0):.1f} s left, a firing needs {FIRING_S:g} s")
        self._x.modes.check(Mode.FIRE)
        if reason := c.interlocks.arming(c.estimate):
            raise Refused(reason)
        self._take(Mode.FIRE)

    def bench(self, actuator: str, level: float, duration_s: float) -> None:
        """Drive one of `bench_actuators`: coils and cells in idle, valve and igniter in arm."""
        self._x.bench.start(actuator, level, duration_s, self._x.modes.mode)
        self._c.plan.automatic = False
        self._planned(f"bench: {actuator} at {level:g} for {duration_s:g} s")

    def bench_actuators(self) -> list[str]:
        return self._x.bench.actuators()

    # Burns

    def set_auto_burns(self, enabled: bool) -> None:
        """Whether the mission may make gas and fire. Outside safe mode, enabling resumes it."""
        plan = self._c.plan
        if enabled and self._c.thruster is None:
            raise Refused("vehicle: it has no thruster")
        plan.auto_burns, plan.failed_passes = enabled, 0
        self._planned(f"automatic burns {'enabled' if enabled else 'inhibited'}")
        if enabled and self._x.modes.mode is not Mode.SAFE:
            self.resume()

    def plan_burn(self, delta_v_m_s: float) -> None:
        """Pulses at the coming perigees add up to this, once automatic burns are enabled."""
        plan = self._c.plan
        if self._c.thruster is None:
            raise Refused("vehicle: it has no thruster")
        self._no_manoeuvre()
        if not 0 <= delta_v_m_s <= MOST_DELTA_V_M_S:
            raise Refused(f"delta_v: must be 0 to {MOST_DELTA_V_M_S:g} m/s, got {delta_v_m_s:g}")
        plan.aim, plan.delta_v_left_m_s = "raise_apogee", delta_v_m_s or None
        plan.pulses_left = None if delta_v_m_s else 0
        if plan.aimed_by_manoeuvre:
            plan.direction_N, plan.aimed_by_manoeuvre = None, False
            self._c.estimate.wanted_direction_N = self._c.estimate.perigee_direction_N
        self._planned(f"burn of {delta_v_m_s:g} m/s planned")

    def fire_series(self, pulses: int, first_pa: float, last_pa: float = 0.0) -> None:
        """On a test stand. With `last_pa` 0, the later pulses take what the tank still holds."""
        c = self._c
        c.series.check(pulses, first_pa, last_pa)
        self._not_while_armed()
        self._x.modes.check(Mode.ARM)
        if reason := c.interlocks.firing(c.estimate):
            raise Refused(reason)
        self._take(Mode.IDLE)
        c.series.start(pulses, first_pa, last_pa)
        self._x.persistence.save()

    def hold_orbit(self, altitude_m: float | None = None) -> float:
        """Make up for drag, once automatic burns are enabled. Returns the mean altitude held."""
        plan, orbit = self._c.plan, self._c.navigator.orbit
        if self._c.thruster is None or self._c.vehicle.aerodynamics is None:
            raise Refused("vehicle: it needs a thruster and [aerodynamics]")
        if not isinstance(orbit, DragTracker):
            raise Refused("orbit: unknown, or not near-circular; load a TLE or a state")
        self._not_while_armed()
        self._no_manoeuvre()
        now_m = mean_radius_m(orbit.before.position_N_m, orbit.before.velocity_N_m_s)
        altitude_m = now_m - EARTH_RADIUS_M if altitude_m is None else altitude_m
        if not LOWEST_HELD_M <= altitude_m < math.inf:
            raise Refused(f"altitude: {altitude_m / 1e3:g} km, needs {LOWEST_HELD_M / 1e3:g} km")
        plan.aim, plan.hold_altitude_m = "hold_orbit", altitude_m
        plan.pulses_left = plan.delta_v_left_m_s = plan.direction_N = None
        self._c.hold.update(self._c.estimate)
        self._planned(f"holding a mean altitude of {altitude_m / 1e3:.1f} km")
        return altitude_m

    # Separation and manoeuvres

    def manoeuvre(self, delta_v_N_m_s: Vec3, start_utc_s: float | None = None) -> float:
        """Flown once automatic burns are enabled. Returns the time of its first pulse."""
        c, order = self._c, orders.checked_order(self._c, delta_v_N_m_s, start_utc_s)
        assert c.jets is not None
        c.jets.manoeuvres.add(order)
        ends = "; it ends the burns at perigee" if c.plan.spins else ""
        c.plan.aim, c.plan.delta_v_left_m_s = "none", None
        self._planned(f"manoeuvre of {v.norm(delta_v_N_m_s):.2f} m/s ordered{ends}")
        return order.start_utc_s

    def manoeuvres(self) -> Sequence[tuple[float, Vec3]]:
        """The start and the Δv of each that is under way or waiting."""
        return tuple(self._c.jets.manoeuvres.orders) if self._c.jets else ()

    def abandon_manoeuvres(self) -> int:
        """And any cold-gas turn. The mission stays as automatic as it was."""
        c, modes, count = self._c, self._x.modes, len(self.manoeuvres())
        if c.jets is None:
            return 0
        flying = c.jets.manoeuvres.begun and modes.mode in (Mode.ARM, Mode.FIRE)
        if flying or (modes.mode is Mode.REORIENT and on_cold_gas(c)):
            modes.enter(Mode.IDLE, "commanded")
        for _ in range(count):
            c.jets.manoeuvres.end("an operator abandoned it")
        c.plan.turning = False
        self._x.persistence.save()
        return count

    def declare_joined(self, joined: bool) -> None:
        c = self._c
        if c.jets is None or c.jets.separation is None:
            raise Refused("vehicle: it has no [separation]")
        self._not_while_armed()
        c.jets.separation.declare(joined, c.estimate)
        c.estimate.joined = joined
        self._x.persistence.save()

    # Time and orbit

    def set_time(self, utc_s: float) -> None:
        e = self._c.estimate
        if not EARLIEST_UTC_S <= utc_s <= LATEST_UTC_S:
            raise Refused("time: must be in the years 2000 to 2099")
        self._not_while_armed()
        step_s = math.inf if e.utc_s is None else utc_s - e.utc_s
        try:
            self._x.timekeeper.set_utc(e, utc_s)
        except DeviceError as error:
            raise Refused(f"clock: {error}") from None
        if abs(step_s) > HARMLESS_STEP_S:
            self._forget_attitude()
        self.emit("time", "clock set" + (f", by {step_s:+.1f} s" if step_s < math.inf else ""))
        self._x.persistence.save()

    def load_tle(self, line1: str, line2: str) -> None:
        try:
            state = state_from_tle(line1, line2, self._c.estimate.utc_s)
        except ValueError as error:
            raise Refused(str(error)) from None
        self.load_state(*state)

    def load_state(self, utc_s: float, position_N_m: Vec3, velocity_N_m_s: Vec3) -> None:
        e, navigator = self._c.estimate, self._c.navigator
        self._not_while_armed()
        if not abs(utc_s - (e.utc_s or utc_s)) <= FURTHEST_S:
            raise Refused(f"epoch: over {FURTHEST_S / 86400:g} days from the clock")
        try:
            navigator.load_orbit(utc_s, position_N_m, velocity_N_m_s)
        except (ValueError, ArithmeticError) as error:
            raise Refused(f"orbit: {error}") from None
        # Nothing may arm on the old orbit's direction in what is left of this cycle.
        e.perigee_direction_N, e.wanted_direction_N = None, self._c.plan.direction_N
        self.emit("orbit", "orbit loaded")
        self._x.persistence.save()

    # Parameters

    def parameter(self, name: str) -> Value:
        self.default(name)
        value: Value = getattr(self._x.settings.values, name)
        return value

    def default(self, name: str) -> Value:
        defaults = self._x.settings.defaults
        if name not in defaults:
            raise Refused(f"unknown parameter {name!r:.40}{suggest(name, defaults)}")
        return defaults[name]

    def set_parameter(self, name: str, value: Value) -> None:
        before = self.parameter(name)
        try:
            value = self._x.settings.set(name, value)
        except ValueError as error:
            raise Refused(str(error)) from None
        self.emit("parameter", f"{name}: {before} to {value}", name=name, value=value)
        self._x.persistence.save()

    def reset_parameter(self, name: str) -> None:
        self.set_parameter(name, self.default(name))

    # Looking

    @property
    def mission_s(self) -> float:
        return self._c.estimate.mission_s

    @property
    def utc_s(self) -> float | None:
        return self._c.estimate.utc_s

    @property
    def from_perigee_s(self) -> float | None:
        """To the nearest perigee, negative before it."""
        return self._c.estimate.from_perigee_s

    @property
    def period_s(self) -> float | None:
        return self._c.estimate.period_s

    def telemetry(self) -> dict[str, Value | None]:
        return telemetry.gather(self._x)

    def recent_events(self) -> Sequence[Event]:
        return self._x.journal.recent

    def faults(self) -> list[str]:
        return [
            f"{kind}, {device}: {why}" for (kind, device), why in self._c.health.standing.items()
        ]

    def arming_refusal(self) -> str | None:
        return self._c.interlocks.arming(self._c.estimate)

    def emit(self, name: str, text: str, /, **data: Value) -> None:
        self._x.journal.emit(name, text, **data)

    def saved(self) -> bool:
        """Whether every change made so far would survive a power cut."""
        return self._x.persistence.durable()

    def _check_mode(self, mode: Mode) -> None:
        c = self._c
        self._x.modes.check(mode)
        reason = None
        if mode is Mode.REORIENT and on_cold_gas(c):
            orders.check_turn(c, c.estimate.wanted_direction_N)
            return
        if mode is Mode.REORIENT and on_cmgs(c):
            return
        if mode is Mode.SEPARATE:
            reason = c.guard.refusal("burn_wire", c.estimate, WIRE)
        if mode in (Mode.DETUMBLE, Mode.SPIN_UP, Mode.REORIENT):
            reason = c.interlocks.coils(c.estimate)
        elif mode is Mode.ELECTROLYZE:
            reason = c.interlocks.electrolysis(c.estimate)
        if mode is Mode.REORIENT and c.estimate.from_perigee_s is None:
            reason = reason or "orbit: unknown, so the attitude is too; load a TLE or a state"
        if reason:
            raise Refused(reason)

    def _turn(self, direction_N: Vec3 | None) -> None:
        """An order to the mission, which outlasts a restart, rather than a taking of the mode."""
        c, modes = self._c, self._x.modes
        orders.check_turn(c, wanted_N := direction_N or c.estimate.perigee_direction_N)
        modes.check(Mode.REORIENT)
        self._x.bench.stop()
        c.plan.direction_N, c.estimate.wanted_direction_N = direction_N, wanted_N
        c.plan.turning, c.plan.aimed_by_manoeuvre = True, False
        modes.enter(Mode.REORIENT, "commanded")
        self._x.persistence.save()

    def _steer(self, target: Target | None) -> str:
        c, modes = self._c, self._x.modes
        if c.cmgs is None:
            raise Refused("vehicle: it has no CMGs")
        modes.check(Mode.REORIENT)
        if reason := c.cmgs.beyond_envelope(c.estimate):
            raise Refused(reason)
        answer = c.cmgs.steer(target)
        self._x.bench.stop()
        # A mission that only holds goes on doing so, also after safe mode.
        c.plan.automatic &= c.plan.aim == "hold"
        if not modes.slewing:
            modes.enter(Mode.REORIENT, "commanded")
        return answer

    def _take(self, mode: Mode) -> None:
        self._x.bench.stop()
        self._c.plan.automatic = self._c.plan.turning = False
        if mode is not self._x.modes.mode:
            self._x.modes.enter(mode, "commanded")
        self._x.persistence.save()

    def _leave_safe(self) -> None:
        health = self._c.health
        if reason := health.unlatched_reason():
            raise Refused(f"fault: {reason}")
        for kind, device in health.latched():
            if kind == "tank_leak" and self._x.ledger is not None:
                self._x.ledger.accept_leak()
            health.clear(kind, device)
        self._x.persistence.end_boot_loop()
        self._c.plan.held_safe = False
        self._take(Mode.IDLE)

    def _planned(self, text: str) -> None:
        self.emit("plan", text)
        self._x.persistence.save()

    def _no_manoeuvre(self) -> None:
        if self._c.plan.manoeuvring:
            raise Refused("manoeuvres: one is ordered; abandon it first")

    def _not_while_armed(self) -> None:
        if self._c.guard.armed:
            raise Refused("armed: disarm first")

    def _forget_attitude(self) -> None:
        self._c.navigator.forget_attitude()
        self._c.estimate.momentum_N_n_m_s = None

"""Joins separation, cold gas and manoeuvres to the cycle."""

import math
from typing import TYPE_CHECKING, Any

from flightsw import vectors as v
from flightsw.control.magnetic import tracking_period_s
from flightsw.dictionary.field import Value
from flightsw.estimate import Estimate
from flightsw.jets.cold_gas import ColdGasWatch, spin_axis_N
from flightsw.jets.impulse_meter import ImpulseMeter
from flightsw.jets.manoeuvres import Manoeuvres
from flightsw.jets.separation import LATE_RELEASE_S, SeparationWatch
from flightsw.jets.spark_plan import SparkPlanner
from flightsw.journal import Journal
from flightsw.mission import Mission
from flightsw.persistence import Persistence
from flightsw.sensing import Senses
from flightsw.storage.protocols import Event
from hal.reading import Vec3

if TYPE_CHECKING:
    from flightsw.modes.context import Context

# While the attitude will not come, it is sought for this long in each of these.
SEEK_S, SEEK_EVERY_S = 60.0, 300.0
REVIEW_S = 10.0  # between looks at a manoeuvre while gas is made
_SAVED_AT_ONCE = ("separation", "turn_done", "turn_refused", "manoeuvre", "manoeuvre_done")


class Jets:
    def __init__(
        self, c: "Context", separated: bool, journal: Journal, persistence: Persistence
    ) -> None:
        vehicle, plan, navigator, guard, health = c.vehicle, c.plan, c.navigator, c.guard, c.health
        assert vehicle.tank is not None and vehicle.thruster is not None and c.thruster is not None
        thruster = c.thruster
        self._tank, self._spec, self._plan = vehicle.tank, vehicle.thruster, plan
        self._navigator, self._guard, self._thruster = navigator, guard, thruster
        self.journal, self.persistence, self._parameters = journal, persistence, c.parameters
        mass, slosh_kg_m2 = navigator.mass, vehicle.tank.slosh_inertia_kg_m2
        self.separation = self.cold_gas = None
        if spec := vehicle.separation:
            self.separation = SeparationWatch(spec, not separated, navigator, health, journal)
        if vehicle.cold_gas:
            self.cold_gas = ColdGasWatch(vehicle.cold_gas, self._tank, guard, navigator, health)
        self.manoeuvres = Manoeuvres(plan, c.parameters, thruster, journal)
        self.sparks = SparkPlanner(mass, slosh_kg_m2, vehicle.thruster.blowdown_s)
        self._meter = ImpulseMeter(vehicle.thruster, slosh_kg_m2, mass, guard, thruster)
        self._seeking_s: float | None = None
        self._review_s = -math.inf
        journal.listeners.append(self._on_event)

    @property
    def joined(self) -> bool:
        return self.separation is not None and self.separation.joined

    @property
    def busy(self) -> bool:
        return self.joined or self._plan.turning or self._plan.manoeuvring

    def goal_N(self, e: Estimate) -> Vec3 | None:
        """For the spin axis's +z end."""
        return self.manoeuvres.aim_N if self.manoeuvres.begun else e.wanted_direction_N

    def off_goal_rad(self, e: Estimate) -> float | None:
        axis_N, goal_N = spin_axis_N(e), self.goal_N(e)
        return None if axis_N is None or goal_N is None else v.angle_rad(axis_N, goal_N)

    def next_impulse_n_s(self, e: Estimate) -> float:
        """With no charge yet: from the tank's gas, shared with the chamber."""
        thruster, tank = self._thruster, self._tank
        if thruster.charged:
            return thruster.impulse_n_s(thruster.charge_pa, e)
        ullage_m3 = max(tank.volume_m3 - e.water_kg / 1e3, 1e-9)
        tank_pa = max(e.tank_pressure_pa or 0.0, tank.firing_pressure_pa)
        return thruster.impulse_n_s(tank_pa / (1 + self._spec.chamber_volume_m3 / ullage_m3), e)

    def seek_attitude(self, e: Estimate, found: bool) -> float:
        """Call it in each cycle that needs the spin phase. Returns how long that may last."""
        if found or self._seeking_s is None:
            self._seeking_s = None if found else e.now_s
        sought_s = 0.0 if self._seeking_s is None else (e.now_s - self._seeking_s) % SEEK_EVERY_S
        if sought_s > SEEK_S:
            return SEEK_EVERY_S - sought_s + 0.01
        self._navigator.want_attitude(e)
        return tracking_period_s(e)

    def longest_period_s(self, e: Estimate) -> float:
        """In any mode: a valve that may be stuck open is watched even in safe."""
        watching = self.cold_gas is not None and self.cold_gas.watching(e.now_s)
        return tracking_period_s(e) if watching else math.inf

    def update(self, e: Estimate, s: Senses) -> None:
        guard, manoeuvres, gas = self._guard, self.manoeuvres, self.cold_gas
        if self.separation is not None:
            cooling = (
                guard.burn_wire_on_s > -math.inf
                and e.now_s - guard.burn_wire_off_s < LATE_RELEASE_S
            )
            self.separation.update(e, guard.applied.burn_wire or cooling)
            e.joined = self.separation.joined
        if gas is not None:
            before_N_m_s, pulses = gas.pushed_N_m_s, gas.pulses
            gas.update(e, s)
            if gas.pushed_N_m_s != before_N_m_s or gas.pulses != pulses:
                manoeuvres.count_cold_gas(v.add(gas.pushed_N_m_s, before_N_m_s, -1.0))
                self.sparks.forget()
                self.persistence.changed = True  # the axis has moved, too
        rated_N_m_s = self._meter.update(e, s, self._parameters.accelerometer_z_gain)
        if rated_N_m_s is not None:
            manoeuvres.count_pulse(e, rated_N_m_s)
            self.sparks.forget()
        if guard.armed or self._thruster.confirming:
            self._review_s = -math.inf  # before the next arm
        elif manoeuvres.orders and (e.now_s >= self._review_s or not guard.applied.cells):
            self._review_s = e.now_s + REVIEW_S
            manoeuvres.update(e, self.next_impulse_n_s(e) / self._navigator.mass.mass_kg)

    def telemetry(self, e: Estimate) -> dict[str, Value | None]:
        axis_N, gas = spin_axis_N(e), self.cold_gas
        off_rad = self.off_goal_rad(e) if self._plan.turning or self.manoeuvres.begun else None
        return {
            "joined": self.joined,
            "co2_kg": gas.bottle.left_kg if gas else None,
            "cold_gas_pulses": gas.pulses if gas else None,
            "turn_left_deg": None if off_rad is None else math.degrees(off_rad),
            **{f"spin_axis_{name}": axis_N and axis_N[i] for i, name in enumerate("xyz")},
            "manoeuvres": len(self.manoeuvres.orders),
            "manoeuvre_left_m_s": self.manoeuvres.left_m_s,
            "impulse_scale": self._thruster.scale,
        }

    def state(self) -> dict[str, Any]:
        return {name: part.state() for name, part in self._parts().items() if part}

    def restore(self, state: dict[str, Any]) -> None:
        for name, part in self._parts().items():
            if part and name in state:
                part.restore(state[name])

    def _parts(self) -> dict[str, Any]:
        return {
            "separation": self.separation,
            "cold_gas": self.cold_gas,
            "manoeuvres": self.manoeuvres,
            "meter": self._meter,
        }

    def _on_event(self, event: Event) -> None:
        self.persistence.changed |= event.name in _SAVED_AT_ONCE


def fit_jets(
    c: "Context", mission: Mission, journal: Journal, persistence: Persistence
) -> Jets | None:
    """None for a vehicle with neither cold gas nor a separation."""
    if c.thruster is None or not (c.vehicle.cold_gas or c.vehicle.separation):
        return None
    persistence.parts["jets"] = jets = Jets(c, mission.separated, journal, persistence)
    return jets

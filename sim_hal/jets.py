"""The burn wire with its springs, and the cold-gas thruster, as built."""

import math
from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from hal.vehicle_cold_gas import ColdGas, Separation
from sim_hal.dispersion import misalignment, stream
from sim_hal.kepler import Array
from sim_hal.physics.record import Craft
from sim_hal.physics.stepper import STANDARD_GRAVITY_M_S2
from sim_hal.scenario import Start

if TYPE_CHECKING:
    from sim_hal.world import World

FLOW_STEP_S = 0.02  # once the regulator has dropped out
EMPTY_SHARE = 1e-3  # of the thrust


def inertial(c: Craft, vector_B: Array) -> Array:
    w, axis = c.quaternion[0], c.quaternion[1:]
    return np.array(vector_B + 2 * np.cross(axis, np.cross(axis, vector_B) + w * vector_B))


class ColdGasJet:
    """A bottle, a regulator and a valve that follows its coil late (dissertation, chapter 3)."""

    def __init__(self, world: "World", spec: ColdGas, seed: int) -> None:
        self._world, self._spec = world, spec
        errors = (spec.impulse_error, spec.flow_error, spec.response_error)
        speed, flow, delay = np.maximum(0.1, stream(seed, "cold gas").normal(1.0, errors)).tolist()
        rated_m_s = spec.isp_s * STANDARD_GRAVITY_M_S2
        self.exhaust_speed_m_s = rated_m_s * speed
        self.flow_kg_s = spec.thrust_n / rated_m_s * flow
        self.delay_s = spec.response_s * delay
        self.left_kg = spec.propellant_kg
        self.open = self._powered = False
        self._edges: deque[tuple[float, bool]] = deque()  # the coil's, as the valve will see them
        self._coil_seen = False
        self._now_kg_s = self._flowed_s = 0.0
        world.craft.jet_arm_m = spec.arm_m
        world.after_switch.append(self._switched)
        world.watch(self._flow)

    def _switched(self) -> None:
        world = self._world
        if (powered := "cold_gas_valve" in world.harness.powered) != self._powered:
            self._powered = powered
            self._edges.append((world.time_s + self.delay_s, powered))
        if self._edges or self.open or powered:
            world.watch(self._flow)

    def _flow(self) -> float:
        world, c, now_s = self._world, self._world.craft, self._world.time_s
        used_kg = min(self.left_kg, self._now_kg_s * (now_s - self._flowed_s))
        self.left_kg, self._flowed_s = self.left_kg - used_kg, now_s
        c.dry_mass_kg -= used_kg
        c.mass_kg -= used_kg
        while self._edges and self._edges[0][0] <= now_s:
            self._coil_seen = self._edges.popleft()[1]
        jammed_open = self.open and "cold_gas_stuck_open" in world.faults
        self.open = jammed_open or (self._coil_seen and "cold_gas_stuck_closed" not in world.faults)

        share, lasts_s = self._share() if self.open else (0.0, math.inf)
        self._now_kg_s = share * self.flow_kg_s
        c.jet_n = self._now_kg_s * self.exhaust_speed_m_s
        return min(now_s + lasts_s, self._edges[0][0] if self._edges else math.inf)

    def _share(self) -> tuple[float, float]:
        """Of the full flow, and for how long that holds."""
        dropout_kg = self._spec.dropout_kg
        if (regulated_s := (self.left_kg - dropout_kg) / self.flow_kg_s) > 1e-6:
            return 1.0, min(regulated_s, 1.0)
        share, step = self.left_kg / dropout_kg, FLOW_STEP_S * self.flow_kg_s / dropout_kg
        if share < EMPTY_SHARE:
            return 0.0, math.inf
        return share * -math.expm1(-step) / step, FLOW_STEP_S


class Springs:
    """The wire parts once it has been hot for long enough at a stretch."""

    def __init__(self, world: "World", spec: Separation, seed: int, sign: int | None) -> None:
        self._world, rng = world, stream(seed, "separation")
        drawn = rng.choice([-1.0, 1.0])
        way = drawn if sign is None else sign
        strength, slowness = np.maximum(0.1, rng.normal(1.0, (spec.spin_error, spec.cut_error)))
        self.cut_s = float(spec.cut_s * slowness)
        size_n_m_s = spec.spin_rad_s * strength * world.craft.inertia_full_kg_m2[2, 2]
        self._kick_B_n_m_s = way * size_n_m_s * misalignment(rng, spec.misalignment_deg)[:, 2]
        self._push_B_m_s = np.array([0.0, way * strength * spec.push_m_s, 0.0])
        self.released_s: float | None = None
        self._cuts_at_s = math.inf
        world.referee.joined = True
        world.after_switch.append(self._switched)

    def _switched(self) -> None:
        world = self._world
        hot = "burn_wire" in world.harness.powered and "burn_wire_dead" not in world.faults
        if self.released_s is None and hot != (self._cuts_at_s < math.inf):
            self._cuts_at_s = world.time_s + self.cut_s if hot else math.inf
            world.watch(self._let_go)

    def _let_go(self) -> float:
        world, c = self._world, self._world.craft
        if world.time_s < self._cuts_at_s:
            return self._cuts_at_s
        self.released_s, self._cuts_at_s, world.referee.joined = world.time_s, math.inf, False
        # The water is left behind, and catches up through the damper.
        c.momentum_B_n_m_s = c.momentum_B_n_m_s + self._kick_B_n_m_s
        c.velocity_N_m_s = c.velocity_N_m_s + inertial(c, self._push_B_m_s)
        c.arc_end_s = c.time_s
        return math.inf


class Jets:
    """Each part is None on a craft that lacks it, and the springs on one that starts free."""

    def __init__(self, world: "World", start: Start, seed: int) -> None:
        gas, wire = world.vehicle.cold_gas, world.vehicle.separation
        self.cold_gas = ColdGasJet(world, gas, seed) if gas else None
        self.springs = None
        if wire is not None and start.joined:
            self.springs = Springs(world, wire, seed, start.spin_sign)

    @property
    def joined(self) -> bool:
        return self.springs is not None and self.springs.released_s is None

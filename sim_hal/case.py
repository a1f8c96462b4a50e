"""Open-loop cases: a bare craft under chosen forces, on the missions' own physics."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from hal.documents import (
    BadKeyError,
    Direction,
    Flag,
    NonNegative,
    Number,
    Positive,
    Section,
    Triple,
)
from hal.vehicle import Inertia
from sim_hal.physics.cmg_record import MAX_CMGS
from sim_hal.physics.record import Craft, new_record
from sim_hal.physics.rotation import cmg_momentum_B_n_m_s
from sim_hal.physics.stepper import advance

COLUMNS = (
    *("t_s", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"),
    *("q0", "q1", "q2", "q3", "wx_rad_s", "wy_rad_s", "wz_rad_s"),
)
TIGHT_STEP_RAD = 0.004
TIGHT_ARC_RAD = 0.0005


class Gravity(Section):
    mu_m3_s2: Positive
    earth_radius_m: Positive
    j2: Number


class GravityGradient(Section):
    enabled: Flag = False


class Magnetic(Section):
    enabled: Flag = False
    body_dipole_A_m2: Triple = (0, 0, 0)
    earth_dipole_g11_h11_g10_T: Triple = (0, 0, 0)
    reference_radius_m: Positive = 6371200.0


class Cmgs(Section):
    enabled: Flag = False
    h0_N_m_s: NonNegative = 0.0
    gimbal_axes_body: Annotated[tuple[Direction, ...], Field(max_length=MAX_CMGS)] = ()
    rotor_axes_at_zero_body: tuple[Direction, ...] = ()
    initial_gimbal_angles_rad: tuple[Number, ...] = ()
    gimbal_rates_rad_s: tuple[Number, ...] = ()

    @model_validator(mode="after")
    def _one_entry_each(self) -> Self:
        for key in ("rotor_axes_at_zero_body", "initial_gimbal_angles_rad", "gimbal_rates_rad_s"):
            if len(getattr(self, key)) != len(self.gimbal_axes_body):
                raise BadKeyError(key, "needs one entry for each of gimbal_axes_body")
        return self


class InitialState(Section):
    position_m: Triple
    velocity_m_s: Triple
    quaternion: tuple[Number, Number, Number, Number]
    body_rate_rad_s: Triple

    @model_validator(mode="after")
    def _not_zero(self) -> Self:
        for key in ("position_m", "quaternion"):
            if not any(getattr(self, key)):
                raise BadKeyError(key, "cannot be zero")
        return self


class Case(Section):
    duration_s: NonNegative
    output_interval_s: Positive
    gravity: Gravity
    gravity_gradient: GravityGradient = GravityGradient()
    magnetic: Magnetic = Magnetic()
    cmg: Cmgs = Cmgs()
    inertia_kg_m2: Inertia
    initial_state: InitialState
    # Notes that a case may carry about itself.
    case: Any = None
    source: Any = None
    reference_error: Any = None
    final_attitude_change_if_omitted_rad: Any = None


def start_case(case: Case) -> tuple[Craft, Any]:
    """The craft's record at time zero, with tight steps, and the same as a flat array."""
    c, flat = new_record()
    c.in_orbit, c.step_rad, c.arc_rad, c.dry_mass_kg = 1, TIGHT_STEP_RAD, TIGHT_ARC_RAD, 1.0
    c.earth_mu_m3_s2, c.earth_radius_m = case.gravity.mu_m3_s2, case.gravity.earth_radius_m
    c.j2, c.gravity_gradient = case.gravity.j2, case.gravity_gradient.enabled
    c.inertia_full_kg_m2 = c.inertia_empty_kg_m2 = case.inertia_kg_m2
    c.earth_from_N = np.eye(3)
    if case.magnetic.enabled:
        c.field_degree, c.field_radius_m = 1, case.magnetic.reference_radius_m
        c.dipole_B_a_m2 = case.magnetic.body_dipole_A_m2
        g11_t, h11_t, g10_t = case.magnetic.earth_dipole_g11_h11_g10_T
        c.gauss_g_t[1, 1], c.gauss_h_t[1, 1], c.gauss_g_t[1, 0] = g11_t, h11_t, g10_t
    if case.cmg.enabled and (count := len(case.cmg.gimbal_axes_body)):
        c.cmg_count = count
        c.cmg_axis_B[:count] = case.cmg.gimbal_axes_body
        c.cmg_rotor_at_zero_B[:count] = case.cmg.rotor_axes_at_zero_body
        c.cmg_momentum_n_m_s[:count] = case.cmg.h0_N_m_s
        c.gimbal_rad[:count] = case.cmg.initial_gimbal_angles_rad
        c.gimbal_rad_s[:count] = case.cmg.gimbal_rates_rad_s
    start = case.initial_state
    c.position_N_m, c.velocity_N_m_s = start.position_m, start.velocity_m_s
    c.quaternion = np.array(start.quaternion) / math.hypot(*start.quaternion)
    body_B = np.array(case.inertia_kg_m2) @ start.body_rate_rad_s
    c.momentum_B_n_m_s = body_B + cmg_momentum_B_n_m_s(c, 0.0)
    return c, flat


def propagate(case: Case) -> Iterator[list[float]]:
    """Rows of COLUMNS at each output interval and at the end, with q0 >= 0."""
    c, flat = start_case(case)
    for row in range(math.ceil(case.duration_s / case.output_interval_s - 1e-9) + 1):
        time_s = min(row * case.output_interval_s, case.duration_s)
        advance(flat, time_s)
        q = c.quaternion * math.copysign(1.0, c.quaternion[0])
        yield [time_s, *np.hstack([c.position_N_m, c.velocity_N_m_s, q, c.rate_B_rad_s]).tolist()]

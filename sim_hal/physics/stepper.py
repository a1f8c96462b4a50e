"""Advance the whole craft. Missions and `groundsw propagate` both run through here."""

import math
from typing import Any

from hal.reading import Vec3
from sim_hal.physics.air import step_air
from sim_hal.physics.air_bearing import bearing_torque_B_n_m
from sim_hal.physics.cmg_drives import MOTOR_STEP_S, cmg_motors_running, step_cmg_drives
from sim_hal.physics.compiled import compiled
from sim_hal.physics.orbit import follow_arc, quadratic, start_arc
from sim_hal.physics.power import step_power
from sim_hal.physics.propulsion import step_propulsion, thrust_now_n, update_pressures
from sim_hal.physics.record import DTYPE, Craft
from sim_hal.physics.rotation import (
    attitude,
    body_rate_rad_s,
    step_rotation,
    stride_rotation,
    sunlight_torque_B_n_m,
    update_mass,
)
from sim_hal.physics.steady_spin import settled_axis_B, spin_whole_turns
from sim_hal.physics.vectors import (
    cross,
    dot,
    norm,
    plus,
    put,
    scale,
    times,
    to_body,
    to_inertial,
    vec,
)

STANDARD_GRAVITY_M_S2 = 9.80665
# However slow the turn, a step is at most this many seconds for each radian of `step_rad`.
LONGEST_STEP_S_PER_RAD = 10.0
FIRING_STEP_S = 0.004
# A stride is as long as this many steps, is about as exact, and costs as much as four.
STEPS_A_STRIDE, LEAST_STEPS_A_STRIDE = 8, 5


@compiled
def _rate_rad_s(c: Craft) -> Vec3:
    return body_rate_rad_s(c, 0.0, vec(c.momentum_B_n_m_s), vec(c.slosh_momentum_B_n_m_s))


@compiled
def _firing(c: Craft) -> bool:
    leaking = c.throat_leak_s and c.chamber_gas_kg
    return bool(c.burning_kg or c.valve_opening != c.valve_target or leaking)


@compiled
def _longest_step_s(c: Craft) -> float:
    fastest_rad_s = max(norm(_rate_rad_s(c)), 1.0 / LONGEST_STEP_S_PER_RAD)
    for i in range(int(c.cmg_count)):
        fastest_rad_s = max(fastest_rad_s, abs(c.gimbal_rad_s[i]))
    if c.slosh_inertia_kg_m2:
        fastest_rad_s = max(fastest_rad_s, c.slosh_damping_n_m_s / c.slosh_inertia_kg_m2)
    step_s: float = c.step_rad / fastest_rad_s
    if _firing(c):
        step_s = min(step_s, FIRING_STEP_S)
    if cmg_motors_running(c):
        step_s = min(step_s, MOTOR_STEP_S)
    return step_s


@compiled
def _in_free_flight(c: Craft) -> bool:
    """Whether only the spin sets the step: no valve, thrust, leak, air or CMG is at work."""
    flowing = c.thrust_n or c.jet_n or c.leak_per_s or c.valve_opening
    return bool(c.in_orbit and not (flowing or c.drag_coefficient or c.cmg_count or _firing(c)))


@compiled
def _push_B(c: Craft, thrust_n: float) -> tuple[Vec3, Vec3]:
    """The force and the torque of both thrusters."""
    main_n = scale(vec(c.thrust_axis_B), thrust_n)
    torque_n_m = cross((c.arm_m, 0.0, c.nozzle_z_m), main_n)
    return (
        plus(main_n, (0.0, 0.0, 1.0), c.jet_n),
        plus(torque_n_m, (0.0, -c.jet_arm_m, 0.0), c.jet_n),
    )


@compiled
def _step(c: Craft, h_s: float, stride: bool) -> None:
    sun_B = to_body(attitude(c), vec(c.arc_sun_N))
    torque_B_n_m = sunlight_torque_B_n_m(c, sun_B)
    if c.drag_coefficient:
        air_B_pa = to_body(attitude(c), vec(c.arc_air_N_pa))
        torque_B_n_m = plus(torque_B_n_m, step_air(c, h_s, air_B_pa), 1.0)
    if c.battery_capacity_j:
        step_power(c, h_s, sun_B)
    if c.tank_volume_m3:
        step_propulsion(c, h_s)
    if c.thrust_n or c.leak_per_s:
        update_mass(c)
    force_B_n, turning_B_n_m = _push_B(c, c.thrust_n)
    pushed = (c.thrust_n > 0 or c.jet_n > 0) and c.in_orbit > 0
    if pushed:
        torque_B_n_m = plus(torque_B_n_m, turning_B_n_m, 1.0)
    if c.cmg_count:
        step_cmg_drives(c, h_s)
    if c.on_bearing:
        torque_B_n_m = bearing_torque_B_n_m(c, h_s)
    before = attitude(c)
    if stride:
        stride_rotation(c, h_s, torque_B_n_m)
    else:
        step_rotation(c, h_s, torque_B_n_m)
    if pushed:
        twice_N_n = plus(to_inertial(before, force_B_n), to_inertial(attitude(c), force_B_n), 1.0)
        follow_arc(c)
        gain_N_m_s = scale(twice_N_n, 0.5 * h_s / c.mass_kg)
        c.work_j_kg += dot(gain_N_m_s, plus(vec(c.velocity_N_m_s), gain_N_m_s, 0.5))
        c.delta_v_m_s += norm(gain_N_m_s) * c.thrust_n / (c.thrust_n + c.jet_n)
        put(c.pushed_N_m_s, plus(vec(c.pushed_N_m_s), gain_N_m_s, 1.0))
        put(c.velocity_N_m_s, plus(vec(c.velocity_N_m_s), gain_N_m_s, 1.0))
        c.arc_end_s = c.time_s


@compiled
def _skip_ahead(c: Craft, at_most_s: float) -> bool:
    rate_B = _rate_rad_s(c)
    if not c.averages_spin or norm(rate_B) * at_most_s < 2 * math.tau:
        return False
    axis_B = settled_axis_B(c, rate_B)
    # A last step must be left, to end exactly on time.
    return norm(axis_B) > 0 and spin_whole_turns(c, axis_B, at_most_s - 1e-6)


@compiled
def _update_signals(c: Craft) -> None:
    q, w, dt_s = attitude(c), _rate_rad_s(c), c.time_s - c.arc_start_s
    sun_B = to_body(q, vec(c.arc_sun_N))
    put(c.rate_B_rad_s, w)
    put(c.field_B_t, to_body(q, quadratic(c.arc_field_N, dt_s)))
    put(c.sun_B, scale(sun_B, c.sunlight))
    # The IMU sits on the thrust line.
    at_m, (force_B_n, torque_B_n_m) = (c.arm_m, 0.0, 0.0), _push_B(c, thrust_now_n(c))
    solid_B = plus(vec(c.momentum_B_n_m_s), vec(c.slosh_momentum_B_n_m_s), -1.0)
    slope_rad_s2 = times(c.inverse_solid_inertia, plus(torque_B_n_m, cross(w, solid_B), -1.0))
    force_B_m_s2 = plus(cross(w, cross(w, at_m)), cross(slope_rad_s2, at_m), 1.0)
    force_B_m_s2 = plus(force_B_m_s2, force_B_n, 1.0 / c.mass_kg)
    if c.in_orbit:
        follow_arc(c)
        r_m = norm(vec(c.position_N_m))
        up_B = scale(to_body(q, vec(c.position_N_m)), 1.0 / r_m)
        # Cloud and sea make the Earth brighter and darker along the track.
        patchiness = 1.0 + 0.3 * math.sin(c.time_s / 170.0) * math.sin(c.time_s / 610.0)
        light = c.albedo * patchiness * (c.earth_radius_m / r_m) ** 2 * max(0.0, dot(up_B, sun_B))
        put(c.albedo_B, scale(up_B, -light))
    else:
        force_B_m_s2 = to_body(q, (0.0, 0.0, STANDARD_GRAVITY_M_S2))
    put(c.specific_force_B_m_s2, force_B_m_s2)
    if c.battery_capacity_j:
        step_power(c, 0.0, sun_B)
    if c.tank_volume_m3:
        update_pressures(c)


@compiled
def advance(flat: Any, until_s: float) -> None:
    """Fly to `until_s` with the loads held. `flat` is the record as a flat array."""
    c = flat.view(DTYPE)[0]
    if c.mass_kg == 0.0:
        update_mass(c)
    while True:
        if c.in_orbit and c.time_s >= c.arc_end_s:
            start_arc(c)
        c.sunlight = c.arc_sunlight[0] + c.arc_sunlight[1] * (c.time_s - c.arc_start_s)
        if c.time_s >= until_s:
            break
        end_s = min(until_s, c.arc_end_s) if c.in_orbit else until_s
        steps = math.ceil((end_s - c.time_s) / _longest_step_s(c))
        stride = steps >= LEAST_STEPS_A_STRIDE and _in_free_flight(c)
        if stride and _skip_ahead(c, end_s - c.time_s):
            continue
        if stride:
            steps = math.ceil(steps / STEPS_A_STRIDE)
        _step(c, (end_s - c.time_s) / max(steps, 1), stride)
        if steps <= 1:
            c.time_s = end_s
            if c.in_orbit and not (c.thrust_n or c.jet_n):
                follow_arc(c)
            elif c.in_orbit:
                c.arc_end_s = end_s
    _update_signals(c)

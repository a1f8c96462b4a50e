"""A spin that has settled on the major axis, advanced by whole turns under averaged torques."""

import math

from hal.reading import Vec3
from sim_hal.physics.compiled import compiled
from sim_hal.physics.orbit import arc_position_N_m, quadratic
from sim_hal.physics.power import step_power
from sim_hal.physics.propulsion import step_propulsion
from sim_hal.physics.record import Craft
from sim_hal.physics.rotation import attitude, gradient_torque_B_n_m, sunlight_torque_B_n_m
from sim_hal.physics.vectors import (
    ZERO,
    cross,
    dot,
    norm,
    plus,
    put,
    scale,
    times,
    to_body,
    vec,
)

# Nutation and slosh under this share of the spin are dropped: less than the gyro's noise.
SETTLED = 2e-4
# Prime, so that the panels' cosine law, whose harmonics are even, aliases only at the 26th.
PHASES = 13
# Averaging holds while one turn moves the momentum by far less than its size.
MOST_TORQUE_SHARE = 1e-5


@compiled
def settled_axis_B(c: Craft, rate_B_rad_s: Vec3) -> Vec3:
    """The major axis, signed as the spin, if the craft and its water turn about it. Else zero."""
    momentum_B, slosh_B = vec(c.momentum_B_n_m_s), vec(c.slosh_momentum_B_n_m_s)
    lag_B = plus(slosh_B, rate_B_rad_s, -c.slosh_inertia_kg_m2)
    if not norm(lag_B) < SETTLED * norm(slosh_B):
        return ZERO
    along_B = scale(momentum_B, 1.0 / norm(momentum_B))
    moment = dot(along_B, times(c.inertia_kg_m2, along_B))
    x = plus(vec(c.inertia_kg_m2[0]), (1.0, 0.0, 0.0), -moment)
    y = plus(vec(c.inertia_kg_m2[1]), (0.0, 1.0, 0.0), -moment)
    z = plus(vec(c.inertia_kg_m2[2]), (0.0, 0.0, 1.0), -moment)
    # One step of Rayleigh's iteration, by the adjugate. It is positive only near an extreme axis.
    axis_B = (dot(cross(y, z), along_B), dot(cross(z, x), along_B), dot(cross(x, y), along_B))
    if not (dot(axis_B, along_B) > 0 and x[0] + y[1] + z[2] < 0):
        return ZERO
    axis_B = scale(axis_B, 1.0 / norm(axis_B))
    return axis_B if norm(cross(axis_B, along_B)) < SETTLED else ZERO


@compiled
def _turned(a: Vec3, axis: Vec3, angle_rad: float) -> Vec3:
    cosine = math.cos(angle_rad)
    swept = plus(scale(a, cosine), cross(axis, a), math.sin(angle_rad))
    return plus(swept, axis, dot(axis, a) * (1.0 - cosine))


@compiled
def spin_whole_turns(c: Craft, axis_B: Vec3, at_most_s: float) -> bool:
    """Returns False, with nothing changed, if there is no time for a turn or too much torque."""
    size = norm(vec(c.momentum_B_n_m_s))
    spin_rad_s = size / dot(axis_B, times(c.inertia_kg_m2, axis_B))
    h_s = math.floor(at_most_s * spin_rad_s / math.tau) * math.tau / spin_rad_s
    middle_s = c.time_s + h_s / 2 - c.arc_start_s
    field_N_t = quadratic(c.arc_field_N, middle_s)
    dipole_n_m = norm(vec(c.dipole_B_a_m2)) * norm(field_N_t)
    gradient_n_m = c.earth_mu_m3_s2 / norm(vec(c.position_N_m)) ** 3 * size / spin_rad_s
    if h_s == 0.0 or dipole_n_m + gradient_n_m > MOST_TORQUE_SHARE * size * spin_rad_s:
        return False

    q = attitude(c)
    sun_B = to_body(q, vec(c.arc_sun_N))
    field_B_t = to_body(q, field_N_t)
    position_B_m = to_body(q, arc_position_N_m(c, middle_s))
    impulse_B, part_s = ZERO, h_s / PHASES
    for k in range(PHASES):
        angle_rad = math.tau * k / PHASES
        dt_s = c.time_s + (k + 0.5) * part_s - c.arc_start_s
        c.sunlight = c.arc_sunlight[0] + c.arc_sunlight[1] * dt_s
        sun_then_B = _turned(sun_B, axis_B, -angle_rad)
        r_B = _turned(position_B_m, axis_B, -angle_rad)
        torque_B = cross(vec(c.dipole_B_a_m2), _turned(field_B_t, axis_B, -angle_rad))
        torque_B = plus(torque_B, gradient_torque_B_n_m(c, r_B, dot(r_B, r_B)), 1.0)
        torque_B = plus(torque_B, sunlight_torque_B_n_m(c, sun_then_B), 1.0)
        impulse_B = plus(impulse_B, _turned(torque_B, axis_B, angle_rad), part_s)
        if c.battery_capacity_j:
            step_power(c, part_s, sun_then_B)
        if c.tank_volume_m3:
            step_propulsion(c, part_s)

    # The body tilts to bring its axis onto the momentum, which only the torques have moved.
    momentum_B = plus(vec(c.momentum_B_n_m_s), impulse_B, 1.0)
    gain = norm(momentum_B) / size
    half_tilt = scale(cross(axis_B, momentum_B), 0.5 / norm(momentum_B))
    half_tilt = plus(half_tilt, axis_B, 0.25 * (gain - 1.0) * spin_rad_s * h_s)
    vector = (q[1], q[2], q[3])
    scalar = q[0] - dot(vector, half_tilt)
    vector = plus(plus(vector, half_tilt, q[0]), cross(vector, half_tilt), 1.0)
    per_length = 1.0 / math.sqrt(scalar * scalar + dot(vector, vector))
    c.quaternion[0] = scalar * per_length
    put(c.quaternion[1:], scale(vector, per_length))
    put(c.momentum_B_n_m_s, scale(axis_B, gain * size))
    put(c.slosh_momentum_B_n_m_s, scale(axis_B, gain * spin_rad_s * c.slosh_inertia_kg_m2))
    c.time_s += h_s
    return True

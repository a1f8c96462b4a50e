"""What the mission needs next. Idle asks; the other modes ask whether to give way."""

import math

from flightsw.modes import jet_logic, series_logic
from flightsw.modes.context import Context
from flightsw.modes.table import Mode
from flightsw.navigation import pointing
from flightsw.navigation.orbit import EARTH_RADIUS_M
from flightsw.propulsion.orbit_hold import PASS_S

# Beyond this, turning the axis is no trim but a job for spin_up, which does both at once.
FAR_OFF_RAD = math.radians(10.0)
# Of the spin's tolerance: a trim, which gives way to pulses, starts before spin_up has to.
SPIN_TRIM_SHARE = 0.75
# Where the coils can do nothing about it, the mission goes on up to this much.
SPIN_LOST_SHARE = 3.0
EQUATOR_FIELD_T = 3e-5
TOP_UP_SHARE = 0.97
ARM_LEAD_S = 20.0
# The spark can be timed to bring +z about this much nearer than the spin axis.
TIMING_GAIN_DEG = 0.7
WORST_AXIS_SIGMA_RAD = math.radians(1.0)
WORST_ATTITUDE_SIGMA_RAD = math.radians(2.0)
TIGHT_POINTING_DEG = 3.3  # those are for this limit on a spark; a looser one allows more doubt


def next_task(c: Context) -> tuple[Mode, str] | None:
    e, p, plan = c.estimate, c.parameters, c.plan
    if plan.series_left:
        return series_logic.next_task(c)
    if c.jets is not None and c.jets.busy:
        return jet_logic.next_task(c, wants_gas(c))
    if not plan.automatic or plan.aim == "none" or e.spin_rate_rad_s is None:
        return None
    if plan.aim == "hold":
        return (Mode.REORIENT, "the aim is to hold the attitude") if c.cmgs else None
    steerable = c.magnetic is not None
    if plan.aim == "rest":
        return (Mode.DETUMBLE, "the aim is to come to rest") if steerable else None
    if steerable and not plan.detumbled and e.spin_rate_rad_s < p.fast_spin_rad_s:
        return Mode.DETUMBLE, f"tumbling at {e.spin_rate_rad_s:.3f} rad/s"
    axis_rad, spin_share = pointing.axis_error_rad(e), spin_error(c) / p.spin_tolerance
    astray = spin_share > 1 or (axis_rad or 0.0) > 1.5 * FAR_OFF_RAD
    if steerable and astray and not must_make_do(c):
        return Mode.SPIN_UP, f"spinning at {e.spin_rate_rad_s:.2f} rad/s"
    if ready_to_arm(c):
        return Mode.ARM, burn_reason(c)
    off_axis = axis_rad is not None and axis_rad > math.radians(p.pointing_tolerance_deg)
    off_spin = axis_rad is not None and spin_share > SPIN_TRIM_SHARE
    trim = (off_axis or off_spin) and steerable and field_is_useful(c) and not _between_pulses(c)
    # With a burn ahead and the axis good enough for it, gas comes first.
    gas = wants_gas(c) and not (trim and (_too_far_off(c) or until_burn_window_s(c) == math.inf))
    if trim and not gas and off_axis:
        return Mode.REORIENT, f"spin axis {math.degrees(axis_rad or 0.0):.1f} deg off"
    if trim and not gas:
        return Mode.REORIENT, f"spin has drifted to {e.spin_rate_rad_s:.2f} rad/s"
    if gas:
        return Mode.ELECTROLYZE, f"tank at {(e.tank_pressure_pa or 0.0) / 1e5:.1f} bar"
    return None


def must_make_do(c: Context) -> bool:
    """With the spin as it is: late in a climb the perigee rises out of the coils' reach."""
    orbit, p = c.navigator.orbit, c.parameters
    radii = 1.0 if orbit is None else orbit.elements.perigee_radius_m / EARTH_RADIUS_M
    too_high = p.coil_min_field_t * radii**3 > EQUATOR_FIELD_T
    return too_high and spin_error(c) < SPIN_LOST_SHARE * p.spin_tolerance


def _between_pulses(c: Context) -> bool:
    begun = in_burn_window(c) and 0 < pass_pulses(c) < _pulses_a_pass(c)
    return begun and c.interlocks.arming(c.estimate) is None


def spin_error(c: Context) -> float:
    """As a fraction, from the filtered momentum where there is one: nutation does not move that."""
    e, wanted_rad_s = c.estimate, c.parameters.spin_rate_rad_s
    spin_rad_s = e.spin_rate_rad_s or 0.0
    if e.momentum_N_n_m_s is not None and pointing.axis_sigma_rad(e) < 0.01:
        spin_rad_s = math.hypot(*e.momentum_N_n_m_s) / c.navigator.mass.major_moment_kg_m2
    return abs(spin_rad_s / wanted_rad_s - 1)


def field_is_useful(c: Context, share: float = 1.0) -> bool:
    field_t = c.estimate.field_t
    return field_t is not None and field_t >= share * c.parameters.coil_min_field_t


def wants_gas(c: Context) -> bool:
    e = c.estimate
    return (
        c.plan.wants_pulses()
        and e.tank_pressure_pa is not None
        and e.tank_pressure_pa < TOP_UP_SHARE * c.parameters.tank_target_pa
        and c.cell_check is not None
        and c.cell_check.worth_trying(e.now_s)
        and c.interlocks.electrolysis_power(e, 1) is None
        and c.interlocks.electrolysis(e) is None
    )


def fill_target_pa(c: Context) -> float:
    usual_pa = c.series.target_pa if c.plan.series_left else c.parameters.tank_target_pa
    return c.plan.fill_to_pa or usual_pa


def burn_reason(c: Context) -> str:
    point = "the burn point" if c.plan.aim == "hold_orbit" else "perigee"
    return f"{_from_burn_point_s(c):+.0f} s from {point}"


def near_burn_point(c: Context) -> bool:
    """Or the spin axis is no longer known well enough to steer by."""
    lost = pointing.axis_sigma_rad(c.estimate) > WORST_AXIS_SIGMA_RAD
    return lost or abs(_from_burn_point_s(c) or 0.0) < PASS_S + c.parameters.burn_window_s


def _from_burn_point_s(c: Context) -> float | None:
    return c.hold.from_point_s if c.plan.aim == "hold_orbit" else c.estimate.from_perigee_s


def _pulses_a_pass(c: Context) -> int:
    return c.hold.pulses if c.plan.aim == "hold_orbit" else c.parameters.pulses_per_perigee


def until_burn_window_s(c: Context) -> float:
    """Pulses are centred on the burn point. Negative once the window has opened."""
    if c.plan.series_left:
        return 0.0
    p, since_s = c.parameters, _from_burn_point_s(c)
    wanted = c.plan.wants_pulses() and not c.plan.manoeuvring
    if since_s is None or since_s > p.burn_window_s or not wanted:
        return math.inf
    pulses = min(_pulses_a_pass(c), c.plan.pulses_left or p.pulses_per_perigee)
    return -min(p.burn_window_s, (pulses - 1) / 2 * p.pulse_spacing_s + ARM_LEAD_S) - since_s


def in_burn_window(c: Context) -> bool:
    return until_burn_window_s(c) <= 0


def same_pass(c: Context) -> bool:
    return c.estimate.mission_s - c.plan.last_arm_mission_s <= 2 * c.parameters.burn_window_s


def pass_pulses(c: Context) -> int:
    return c.plan.pass_pulses if same_pass(c) else 0


def looseness(c: Context) -> float:
    return max(1.0, c.parameters.spark_pointing_deg / TIGHT_POINTING_DEG)


def pass_over(c: Context) -> bool:
    """Whether this pass has had its pulses, has failed, or has no gas for another."""
    # A margin on the pressure, so that noise does not refuse the fill after the arm.
    least_pa = 1.01 * c.vehicle.tank.firing_pressure_pa if c.vehicle.tank else math.inf
    return (
        pass_pulses(c) >= _pulses_a_pass(c)
        or (c.plan.pass_failed and same_pass(c))
        or not (c.estimate.tank_pressure_pa or 0.0) >= least_pa
    )


def ready_to_arm(c: Context) -> bool:
    e = c.estimate
    return (
        in_burn_window(c)
        and e.mission_s - c.plan.last_arm_mission_s >= c.parameters.pulse_spacing_s
        and not pass_over(c)
        and not _too_far_off(c)
        and pointing.axis_sigma_rad(e) < looseness(c) * WORST_AXIS_SIGMA_RAD
        and e.attitude is not None
        and e.attitude_sigma_rad < looseness(c) * WORST_ATTITUDE_SIGMA_RAD
        and c.interlocks.arming(e) is None
    )


def _too_far_off(c: Context) -> bool:
    axis_rad = pointing.axis_error_rad(c.estimate)
    most_rad = math.radians(c.parameters.spark_pointing_deg + TIMING_GAIN_DEG)
    return axis_rad is None or axis_rad >= most_rad

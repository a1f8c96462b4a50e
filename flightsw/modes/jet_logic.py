"""What a craft that separates, turns on cold gas or manoeuvres needs next."""

import math

from flightsw.estimate import Estimate
from flightsw.jets.manoeuvres import WIDEST_TRIM_RAD
from flightsw.modes.context import Context
from flightsw.modes.separate import WIRE
from flightsw.modes.table import Mode
from flightsw.navigation import pointing

WORST_ATTITUDE_SIGMA_RAD, WORST_AXIS_SIGMA_RAD = math.radians(3.0), math.radians(1.5)
# A margin on the pressure, so that noise does not refuse the fill after the arm.
PRESSURE_MARGIN = 1.01
READYING_S = 20.0  # before the start, to find the spin phase
# Sparks move the axis to and fro by their own tilt, and steer it for nothing.
FREE_TILTS = 2.0
# Idle finds the instant to arm by itself, so this asks only that the other modes give way to it.
FIRE_SOON = (Mode.IDLE, "a pulse is due")


def next_task(c: Context, gas_wanted: bool) -> tuple[Mode, str] | None:
    e, plan, jets = c.estimate, c.plan, c.jets
    assert jets is not None
    if not plan.automatic:
        return None
    if jets.separation is not None and jets.joined:
        due = jets.separation.wants_try and not c.guard.refusal("burn_wire", e, WIRE)
        return (Mode.SEPARATE, "the wait after deployment is over") if due else None
    if plan.turning:
        return Mode.REORIENT, "a turn is ordered"
    if not plan.wants_pulses():
        return None
    if jets.manoeuvres.begun:
        if (reason := _off_aim(c)) and not c.interlocks.cold_gas(e):
            return Mode.REORIENT, reason
        if _may_fire(c, gas_wanted) and not reason:
            return FIRE_SOON
    if gas_wanted:
        return Mode.ELECTROLYZE, f"tank at {(e.tank_pressure_pa or 0.0) / 1e5:.1f} bar"
    return None


def attitude_is_known(e: Estimate, axis_sigma_rad: float | None = None) -> bool:
    """`axis_sigma_rad` widens what is good enough."""
    return (
        e.inertial_from_body is not None
        and e.rate_B_rad_s is not None
        and e.attitude_sigma_rad < max(WORST_ATTITUDE_SIGMA_RAD, axis_sigma_rad or 0.0)
        and pointing.axis_sigma_rad(e) < (axis_sigma_rad or WORST_AXIS_SIGMA_RAD)
    )


def must_fire_untrimmed(c: Context) -> bool:
    """The cold gas is lost or spent, but the axis is near enough for the sparks to steer it."""
    assert c.jets is not None and c.jets.cold_gas is not None
    gas, off_rad = c.jets.cold_gas, c.jets.off_goal_rad(c.estimate)
    if off_rad is None or off_rad > WIDEST_TRIM_RAD:
        return False
    momentum_n_m_s = math.hypot(*c.estimate.momentum_N_n_m_s or ())
    return gas.dead or gas.bottle.cost_kg(momentum_n_m_s, off_rad) > gas.bottle.usable_kg


def _off_aim(c: Context) -> str | None:
    e, p, jets = c.estimate, c.parameters, c.jets
    assert jets is not None
    if (off_rad := jets.off_goal_rad(e)) is None:
        return "the spin axis is unknown"
    trim_rad = math.radians(max(p.manoeuvre_trim_deg, 2 * p.turn_tolerance_deg))
    if off_rad <= trim_rad or must_fire_untrimmed(c):
        return None
    free_rad = FREE_TILTS * jets.sparks.tilt_rad(e, jets.next_impulse_n_s(e))
    if off_rad <= min(trim_rad + free_rad, WIDEST_TRIM_RAD):
        return None
    return f"spin axis {math.degrees(off_rad):.1f} deg off"


def _may_fire(c: Context, gas_wanted: bool) -> bool:
    """In bursts, from a full tank down to the firing pressure: pulses close together can cancel."""
    e, tank = c.estimate, c.vehicle.tank
    assert c.jets is not None and tank is not None
    manoeuvres = c.jets.manoeuvres
    if e.tank_pressure_pa is None or manoeuvres.until_start_s(e) > READYING_S:
        return False
    if e.tank_pressure_pa < PRESSURE_MARGIN * tank.firing_pressure_pa:
        manoeuvres.refilling = True
    elif not gas_wanted:
        manoeuvres.refilling = False
    return not manoeuvres.refilling

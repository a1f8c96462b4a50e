"""The present value of every telemetry point."""

import math
from typing import TYPE_CHECKING

from flightsw.dictionary.field import Value
from flightsw.navigation import pointing
from flightsw.propulsion.telemetry import thruster_points

if TYPE_CHECKING:
    from flightsw.executive import Executive


def _deg(angle_rad: float | None) -> float | None:
    return None if angle_rad is None else math.degrees(angle_rad)


def gather(x: "Executive") -> dict[str, Value | None]:
    c, power = x.context, x.sensing.senses.power
    e, guard, thruster = c.estimate, c.guard, c.thruster
    rate, q, r = e.rate_B_rad_s, e.attitude, e.position_N_m
    to_perigee_s = None
    if e.from_perigee_s is not None and e.period_s is not None:
        to_perigee_s = -e.from_perigee_s if e.from_perigee_s <= 0 else e.period_s - e.from_perigee_s
    orbit = c.navigator.orbit
    apogee_m = orbit.elements.apogee_radius_m if orbit and e.period_s else None
    return {
        "mode": x.modes.mode.value,
        "automatic": c.plan.automatic,
        "auto_burns": c.plan.auto_burns,
        "armed": guard.armed,
        "arm_left_s": max(0.0, guard.armed_until_s - e.now_s),
        "faults": len(c.health.standing),
        "boots": x.persistence.boots,
        "refusals": guard.refusals,
        "rate_x_rad_s": rate[0] if rate else None,
        "rate_y_rad_s": rate[1] if rate else None,
        "rate_z_rad_s": rate[2] if rate else None,
        "spin_rate_rad_s": e.spin_rate_rad_s,
        "nutation_deg": _deg(e.nutation_rad),
        "attitude_q0": q[0] if q else None,
        "attitude_q1": q[1] if q else None,
        "attitude_q2": q[2] if q else None,
        "attitude_q3": q[3] if q else None,
        "attitude_sigma_deg": _deg(e.attitude_sigma_rad) if q else None,
        "axis_error_deg": _deg(pointing.axis_error_rad(e)),
        "pointing_error_deg": _deg(pointing.pointing_error_rad(e)),
        "position_x_m": r[0] if r else None,
        "position_y_m": r[1] if r else None,
        "position_z_m": r[2] if r else None,
        "time_to_perigee_s": to_perigee_s if to_perigee_s != math.inf else None,
        "field_t": e.field_t,
        "coil_duty": max(map(abs, guard.applied.coil_duty), default=0.0),
        "tank_pressure_pa": e.tank_pressure_pa,
        "ledger_pressure_pa": e.ledger_pressure_pa,
        "tank_temperature_k": e.tank_temperature_k,
        "chamber_pressure_pa": e.chamber_pressure_pa,
        "chamber_charged": thruster.charged if thruster else None,
        "electrolyzers_on": len(guard.applied.cells),
        "water_used_kg": x.ledger.water_used_kg if x.ledger else None,
        "pulses": thruster.pulses if thruster else 0,
        "delta_v_m_s": thruster.delta_v_m_s if thruster else 0.0,
        "battery_fraction": e.battery_fraction,
        "battery_v": power.battery_v if power else None,
        "solar_w": power.solar_w if power else None,
        "sunlit": e.sunlit,
        "perigee_altitude_m": x.perigee.altitude_m,
        "apogee_radius_m": apogee_m if apogee_m != math.inf else None,
        "perigee_sinking": x.perigee.sinking,
        **c.navigator.telemetry(e),
        **thruster_points(c, x.gauge),
        **(c.cmgs.telemetry() if c.cmgs else {}),
        **(c.jets.telemetry(e) if c.jets else {}),
    }

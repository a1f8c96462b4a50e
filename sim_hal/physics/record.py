"""The one record that holds a craft's constants, loads and state for the compiled physics."""

from operator import itemgetter
from typing import Any

import numpy as np

from sim_hal.physics.cmg_record import CMG_FIELDS, MAX_CMGS
from sim_hal.physics.thruster_record import AIR_FIELDS, THRUSTER_FIELDS

IGRF_DEGREE = 13

_V, _M, _S = (3,), (3, 3), ()
_FIELDS: dict[str, tuple[int, ...]] = {
    # What sensors can see, refreshed at the end of each advance. These stay first: see SIGNALS.
    "rate_B_rad_s": _V,
    "field_B_t": _V,
    "specific_force_B_m_s2": _V,
    "sun_B": _V,  # towards the Sun, scaled by the light that arrives
    "albedo_B": _V,  # towards the Earth, scaled by the light it reflects
    "tank_pressure_pa": _S,
    "chamber_pressure_pa": _S,
    "tank_temperature_k": _S,
    "battery_v": _S,
    "battery_a": _S,
    "solar_w": _S,
    "valve_opening": _S,
    # State
    "time_s": _S,
    "position_N_m": _V,
    "velocity_N_m_s": _V,
    "quaternion": (4,),
    "momentum_B_n_m_s": _V,  # of the whole craft, slosh and rotors included
    "slosh_momentum_B_n_m_s": _V,
    "water_kg": _S,
    "tank_gas_kg": _S,
    "chamber_gas_kg": _S,
    "burning_kg": _S,
    "burn_start_kg": _S,
    "expelled_kg": _S,
    "leaked_kg": _S,
    "impulse_n_s": _S,
    "delta_v_m_s": _S,
    "work_j_kg": _S,  # what thrust has added to the orbit's energy
    "thrust_n": _S,
    "battery_j": _S,
    "sunlight": _S,
    # Loads, as they are after the rails and any fault
    "dipole_B_a_m2": _V,
    "electrolysis_w": _S,
    "load_w": _S,
    "valve_target": _S,
    "leak_per_s": _S,
    # Mass properties
    "dry_mass_kg": _S,
    "full_propellant_kg": _S,
    "inertia_full_kg_m2": _M,
    "inertia_empty_kg_m2": _M,
    "arm_full_m": _S,
    "arm_empty_m": _S,
    "slosh_inertia_kg_m2": _S,
    "slosh_damping_n_m_s": _S,
    "mass_kg": _S,
    "arm_m": _S,
    "inertia_kg_m2": _M,
    "inverse_solid_inertia": _M,
    # Tank and thruster
    "tank_volume_m3": _S,
    "chamber_volume_m3": _S,
    "electrolysis_efficiency": _S,
    "exhaust_speed_m_s": _S,
    "blowdown_s": _S,
    "valve_travel_s": _S,
    "thrust_axis_B": _V,
    "nozzle_z_m": _S,
    "sunlit_temperature_k": _S,
    "shadow_temperature_k": _S,
    "thermal_time_constant_s": _S,
    **THRUSTER_FIELDS,
    # Power
    "panels_w": (6,),
    "battery_capacity_j": _S,
    "battery_empty_v": _S,
    "battery_full_v": _S,
    "battery_resistance_ohm": _S,
    # Ideal CMGs
    "cmg_count": _S,
    "cmg_axis_B": (MAX_CMGS, 3),
    "cmg_rotor_at_zero_B": (MAX_CMGS, 3),
    "cmg_momentum_n_m_s": (MAX_CMGS,),
    "gimbal_rad": (MAX_CMGS,),
    "gimbal_rad_s": (MAX_CMGS,),
    **CMG_FIELDS,
    # Which forces act; 0 leaves one out
    "in_orbit": _S,
    "earth_mu_m3_s2": _S,
    "earth_radius_m": _S,
    "j2": _S,
    "sun_and_moon": _S,
    "gravity_gradient": _S,
    "face_area_m2": _V,
    "albedo": _S,
    **AIR_FIELDS,
    # The sky around `sky_time_s`: position, velocity and acceleration
    "sky_time_s": _S,
    "sun_N": _M,
    "moon_N": _M,
    "earth_from_N": _M,
    "earth_rate_rad_s": _S,
    "field_degree": _S,
    "field_radius_m": _S,
    "gauss_g_t": (IGRF_DEGREE + 1, IGRF_DEGREE + 1),
    "gauss_h_t": (IGRF_DEGREE + 1, IGRF_DEGREE + 1),
    # The arc of orbit being flown, as polynomials in the time since its start
    "arc_start_s": _S,
    "arc_end_s": _S,
    "arc_position_N": (4, 3),
    "arc_field_N": (3, 3),
    "arc_sun_N": _V,
    "arc_sunlight": (2,),
    # Step sizes: the angle turned in one step of the attitude, and in one arc of the orbit
    "step_rad": _S,
    "arc_rad": _S,
    "averages_spin": _S,  # 0 integrates even a settled spin in full
}

DTYPE = np.dtype([(name, np.float64, shape) for name, shape in _FIELDS.items()])
# Where each field starts in the record seen as a flat array: the fast way in from Python.
INDEX = {name: DTYPE.fields[name][1] // 8 for name in _FIELDS if DTYPE.fields}
SIGNALS = INDEX["time_s"]

# A numba record has no static type.
Craft = Any


def _field(name: str) -> property:
    def assign(record: Craft, value: Any) -> None:
        record[name] = value

    return property(itemgetter(name), assign)


# As numpy's own record, whose attributes take ten times as long to reach.
_Record = type("_Record", (np.void,), {"__slots__": (), **{name: _field(name) for name in _FIELDS}})


def new_record() -> tuple[Craft, "np.ndarray[Any, Any]"]:
    """A zeroed record, and the same memory as a flat array."""
    flat = np.zeros(DTYPE.itemsize // 8)
    return flat.view(np.dtype((_Record, DTYPE)))[0], flat

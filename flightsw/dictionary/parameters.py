"""The parameters that an operator may change. Interlock limits are not here, but in the vehicle."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from flightsw.dictionary.cmg import CmgParameters
from flightsw.dictionary.field import Field, Value
from flightsw.dictionary.jets import JetParameters
from flightsw.dictionary.optics import OpticsParameters
from flightsw.dictionary.parameter import parameter
from hal.documents import suggest
from hal.errors import InputError
from hal.vehicle import Vehicle

# A spin any nearer to the gyro's full scale could saturate it with nutation and scale error.
USABLE_GYRO_RANGE = 0.9


@dataclass
class Parameters(OpticsParameters, JetParameters, CmgParameters):
    spin_rate_rad_s: float = parameter(2.0, "rad/s", 0.1, 30, "Spin to fly at")
    spin_tolerance: float = parameter(0.03, "", 0.01, 0.5, "Spin error that starts a new spin-up")
    fast_spin_rad_s: float = parameter(
        1.0, "rad/s", 0, 30, "A craft released faster than this skips detumbling"
    )
    detumbled_rad_s: float = parameter(
        0.05, "rad/s", 0, 1, "Rate at which detumbling hands over to spin-up"
    )
    detumble_limit_s: float = parameter(
        1200.0, "s", 0, 1e6, "Longest detumble before spin-up starts regardless"
    )
    coil_gain_per_s: float = parameter(
        0.002, "1/s", 1e-5, 0.05, "Torque asked of the coils for each unit of momentum error"
    )
    rest_gain_per_s: float = parameter(
        0.005, "1/s", 1e-5, 0.1, "The same when nearly at rest, where disturbances matter more"
    )
    coil_min_field_t: float = parameter(
        2e-6, "T", 1e-8, 5e-5, "Field under which the coils are not worth their power"
    )
    weak_axis_power: float = parameter(
        0.5, "", 0, 1, "How far the coils favour momentum along the field, which is slow to change"
    )
    pointing_tolerance_deg: float = parameter(
        1.0, "deg", 0.2, 20, "Spin-axis error that starts a reorientation; it ends at half of this"
    )
    tank_target_pa: float = parameter(10e5, "Pa", 1e4, 5e6, "Pressure at which electrolysis stops")
    ledger_tolerance: float = parameter(
        0.06, "", 0, 0.3, "Share of the gas made by which the tank may read short without a fault"
    )
    battery_assist_fraction: float = parameter(
        0.7, "", 0, 1, "Charge above which the battery may help to feed one more electrolyzer"
    )
    pulses_per_perigee: int = parameter(3, "", 1, 20, "Most pulses in one pass")
    pulse_spacing_s: float = parameter(60.0, "s", 20, 600, "Least time between automatic arms")
    burn_window_s: float = parameter(
        180.0, "s", 30, 3600, "No automatic arm is further than this from perigee"
    )
    spark_pointing_deg: float = parameter(
        3.3, "deg", 0.5, 12, "An automatic spark waits for the thrust axis to come within this"
    )
    spark_tries: int = parameter(3, "", 1, 5, "Sparks on one charge before it counts as a misfire")
    spark_delay_s: float = parameter(
        0.0, "s", 0, 1, "With no outlet valve, from closing to the spark; never before it has shut"
    )
    burn_point_walk_deg: float = parameter(
        4.0, "deg", 0, 10, "How far the place of the pulses moves each orbit, when making up drag"
    )
    failed_passes_limit: int = parameter(
        3, "", 1, 20, "Perigees in a row with a failed firing before automatic burns stop"
    )
    safe_hold_s: float = parameter(
        60.0, "s", 1, 86400, "Time clear of faults before safe mode ends by itself"
    )
    coast_period_s: float = parameter(
        40.0, "s", 0.1, 900, "Time between cycles, and records, with every output off"
    )
    record_period_s: float = parameter(10.0, "s", 0.05, 600, "Time between records when busy")
    beacon_period_s: float = parameter(
        10.0, "s", 1, 86400, "Time between telemetry packets on a packet port"
    )
    perigee_floor_m: float = parameter(
        300e3, "m", 100e3, 1e8, "Altitude that a sinking perigee is warned of 20 passes ahead"
    )


PARAMETERS: tuple[Field, ...] = tuple(
    dataclasses.replace(attribute.metadata["declared"], name=attribute.name)
    for attribute in dataclasses.fields(Parameters)
)
_BY_NAME = {field.name: field for field in PARAMETERS}


def check_parameter(vehicle: Vehicle, name: str, value: object) -> Value:
    """The value, if this vehicle can fly with it. Raises ValueError with the cause."""
    if name not in _BY_NAME:
        raise ValueError(f"unknown parameter {name!r:.40}{suggest(name, _BY_NAME)}")
    checked = _BY_NAME[name].check(value)
    for limited, high, why in _vehicle_limits(vehicle):
        if name == limited and float(checked) > high:
            raise ValueError(f"{name} must be at most {high:g}, {why}; got {checked}")
    return checked


def vehicle_defaults(vehicle: Vehicle) -> dict[str, Any]:
    """Every parameter's default on this vehicle."""
    defaults = dataclasses.asdict(Parameters())
    if vehicle.tank is not None:
        defaults["tank_target_pa"] = vehicle.tank.operating_pressure_pa
    given: Mapping[str, Any] = vehicle.parameters
    return defaults | {name: check_parameter(vehicle, name, v) for name, v in given.items()}


def check_vehicle_parameters(vehicle: Vehicle, origin: Callable[[str], str]) -> None:
    """Raises InputError for a bad entry of `[parameters]`; `origin` gives a key's file."""
    for name, value in vehicle.parameters.items():
        try:
            check_parameter(vehicle, name, value)
        except ValueError as error:
            key = f"parameters.{name}"
            raise InputError(f"{origin(key)}: {key}: {error}") from None


def _vehicle_limits(vehicle: Vehicle) -> list[tuple[str, float, str]]:
    most_rad_s = USABLE_GYRO_RANGE * vehicle.gyro.range_rad_s
    limits = [("spin_rate_rad_s", most_rad_s, "to stay within the gyro's range")]
    if vehicle.tank is not None:
        limits.append(
            ("tank_target_pa", vehicle.tank.operating_pressure_pa, "the tank's operating pressure")
        )
    return limits

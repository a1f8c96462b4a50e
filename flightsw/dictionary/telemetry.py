"""The telemetry points. Packets follow this order. The first is closed: see MORE_TELEMETRY."""

from flightsw.dictionary.climb import CLIMB_TELEMETRY
from flightsw.dictionary.cmg import CMG_TELEMETRY
from flightsw.dictionary.field import Field
from flightsw.dictionary.jets import JET_TELEMETRY
from flightsw.dictionary.optics import OPTICS_TELEMETRY
from flightsw.dictionary.thruster import THRUSTER_TELEMETRY
from flightsw.modes.table import Mode


def _axes(name: str, unit: str, doc: str, labels: str = "xyz") -> list[Field]:
    return [Field(name.format(a), float, unit, doc.format(a)) for a in labels]


_FIRST_PACKET: tuple[Field, ...] = (
    Field("mode", str, "", "The executive's mode", choices=tuple(mode.value for mode in Mode)),
    Field("automatic", bool, "", "The mission runs by itself; an operator's mode command stops it"),
    Field("auto_burns", bool, "", "The mission may make gas and fire"),
    Field("armed", bool, "", "The firing rail is live"),
    Field("arm_left_s", float, "s", "Until the arm expires", 0),
    Field("faults", int, "", "Faults that stand", 0, 255),
    Field("boots", int, "", "Starts since deployment", 0, 2**31 - 1),
    Field("refusals", int, "", "Outputs that the guard has refused since boot", 0, 2**31 - 1),
    *_axes("rate_{}_rad_s", "rad/s", "Body rate about {}, less the gyro's estimated errors"),
    Field("spin_rate_rad_s", float, "rad/s", "Size of the body rate", 0),
    Field("nutation_deg", float, "deg", "Recent peak angle of momentum from the major axis", 0, 90),
    *_axes("attitude_q{}", "", "Attitude quaternion, part {}; absent while coasting", "0123"),
    Field("attitude_sigma_deg", float, "deg", "The filter's 1σ, without mounting errors", 0),
    Field("axis_error_deg", float, "deg", "Spin axis from the wanted thrust direction", 0, 180),
    Field("pointing_error_deg", float, "deg", "Body +z from the wanted thrust direction", 0, 180),
    *_axes("position_{}_m", "m", "Inertial position, {}"),
    Field("time_to_perigee_s", float, "s", "Until the next perigee", 0),
    Field("field_t", float, "T", "Strength of the Earth's field", 0),
    Field("coil_duty", float, "", "Largest duty of any coil", 0, 1),
    Field("tank_pressure_pa", float, "Pa", "Tank transducer"),
    Field("ledger_pressure_pa", float, "Pa", "Tank pressure by the charge that went in", 0),
    Field("tank_temperature_k", float, "K", "Tank thermistor", 0),
    Field("chamber_pressure_pa", float, "Pa", "Chamber transducer"),
    Field("chamber_charged", bool, "", "The chamber holds unburnt gas"),
    Field("electrolyzers_on", int, "", "Cells switched on", 0, 8),
    Field("water_used_kg", float, "kg", "Water split, by the charge that went in", 0),
    Field("pulses", int, "", "Confirmed pulses since deployment", 0, 2**31 - 1),
    Field("delta_v_m_s", float, "m/s", "Their estimated sum", 0),
    Field("battery_fraction", float, "", "State of charge, from the battery's voltage", 0, 1),
    Field("battery_v", float, "V", "Battery voltage", 0),
    Field("solar_w", float, "W", "Power that the panels deliver"),
    Field("sunlit", bool, "", "The panels deliver power"),
    *CMG_TELEMETRY,
    *THRUSTER_TELEMETRY,
)
FIRST_MODES = _FIRST_PACKET[0].choices[:9]  # those that the first packet can name
MORE_TELEMETRY: tuple[Field, ...] = (
    *JET_TELEMETRY,
    *CLIMB_TELEMETRY,
    *OPTICS_TELEMETRY,
)
TELEMETRY = (*_FIRST_PACKET, *MORE_TELEMETRY)

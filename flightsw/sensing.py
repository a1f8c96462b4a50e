"""Sense: read what is due, and pass on only what is valid, fresh and alive."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from flightsw.safety import outliers
from flightsw.safety.health import Health
from hal.devices import Hal, PowerSample
from hal.reading import Reading, Validity, Vec3
from hal.vehicle import Vehicle

T = TypeVar("T")
VECTOR_PERIOD_S, ARMED_VECTOR_PERIOD_S = 3.0, 0.5
TABLE_VECTOR_PERIOD_S = 0.035  # the field tells whether it is still while its gyro is calibrated
SPINNER_VECTOR_PERIOD_S = 0.2  # with no field, the sun cells alone keep the phase
SLOW_PERIOD_S = 5.0
OLDEST_READING_S = 0.25
# A device, and its two faults.
_GYRO = ("gyro", "gyro_failed", "gyro_stuck")
_MAGNETOMETER = ("magnetometer", "magnetometer_failed", "magnetometer_stuck")


class CmgReadings(NamedTuple):
    gimbals_rad: Sequence[Reading[float]]
    flywheels_rad: Sequence[Reading[float]] = ()


_NO_CMGS = CmgReadings(())


@dataclass(slots=True)
class Senses:
    """This cycle's readings. The flags say which groups were read; None in one means it failed."""

    rate_rad_s: Vec3 | None = None
    rate_time_s: float = 0.0
    unconfirmed: bool = False  # a reading failed or jumped, for the first time in a row
    cmgs: CmgReadings = _NO_CMGS

    vectors_read: bool = False
    field_t: Vec3 | None = None
    field_time_s: float = 0.0
    sun_cells: tuple[float | None, ...] | None = None
    sun_time_s: float = 0.0
    field_with_coils_t: Vec3 | None = None  # only when asked for, to test a coil

    slow_read: bool = False
    power: PowerSample | None = None
    tank_pressure_pa: float | None = None
    tank_temperature_k: float | None = None
    chamber_pressure_pa: float | None = None
    acceleration_m_s2: Vec3 | None = None
    valve_closed: bool | None = None
    plug_fitted: bool | None = None
    tank_pressure_frozen: bool = False
    acceleration_time_s: float = 0.0


class Sensing:
    def __init__(self, hal: Hal, vehicle: Vehicle, health: Health) -> None:
        self._hal, self._health = hal, health
        self.senses = Senses()
        self._vector_period_s = TABLE_VECTOR_PERIOD_S if vehicle.air_bearing else VECTOR_PERIOD_S
        if vehicle.cameras is not None:
            self._vector_period_s = SPINNER_VECTOR_PERIOD_S
        self._on_stand = not vehicle.interlock.needs_spin
        self._vectors_at_s = self._slow_at_s = -math.inf
        self._last: dict[str, tuple[object, float, int]] = {}
        self._rate_gate = outliers.OutlierGate(outliers.rates_near)
        self._power_gate = outliers.OutlierGate(outliers.powers_near)
        self._pressure_gate = outliers.OutlierGate(outliers.pressures_near)
        self._temperature_gate = outliers.OutlierGate(outliers.temperatures_near)
        # Noise keeps a live sensor from repeating itself; in orbit, motion does too.
        moving, g, m, t = (
            not vehicle.body.on_ground,
            vehicle.gyro,
            vehicle.magnetometer,
            vehicle.tank_sensors,
        )
        self._restless = {
            "gyro": g.noise_rad_s > 2 * g.step_rad_s or (moving and not g.step_rad_s),
            "magnetometer": m.noise_t > 2 * m.step_t or (moving and not m.step_t),
            "tank": t.pressure_noise_pa > 10 * t.pressure_step_pa,
        }

    def read(
        self, now_s: float, coils_quiet: bool, testing_coil: bool, rail_live: bool, armed: bool
    ) -> Senses:
        s, hurry = self.senses, self._health.doubtful or self.senses.unconfirmed
        self._health.doubtful = False
        gyro = self._hal.imu.rate_rad_s()
        s.rate_time_s = gyro.time_s
        if (motors := self._hal.cmg_motors) is not None:
            s.cmgs = CmgReadings(motors.gimbal_angles_rad(), motors.flywheel_angles_rad())
        elif self._hal.gimbal_servos is not None:
            s.cmgs = CmgReadings(self._hal.gimbal_servos.gimbal_angles_rad())
        s.slow_read = rail_live or hurry or now_s >= self._slow_at_s or gyro.value is None
        bus_up = True
        if s.slow_read:
            self._slow_at_s = now_s + SLOW_PERIOD_S
            bus_up = self._read_slow(now_s, gyro, armed)
        s.rate_rad_s = self._rate_gate.take(self._vector(_GYRO, gyro, now_s, bus_up))
        s.unconfirmed = (s.slow_read and self._gate_slow(armed)) or self._rate_gate.lone_miss
        s.vectors_read = coils_quiet and (hurry or now_s >= self._vectors_at_s - 1e-6)
        if s.vectors_read:
            self._vectors_at_s = now_s + (ARMED_VECTOR_PERIOD_S if armed else self._vector_period_s)
            self._read_vectors(now_s, bus_up)
        s.field_with_coils_t = None
        if testing_coil:
            field = self._hal.imu.field_t()
            s.field_with_coils_t = self._vector(_MAGNETOMETER, field, now_s, bus_up)
        return s

    def _gate_slow(self, armed: bool) -> bool:
        s = self.senses
        s.power = self._power_gate.take(s.power)
        if self._hal.tank_pressure_pa is None:
            return self._power_gate.lone_miss
        s.tank_pressure_pa = self._pressure_gate.take(s.tank_pressure_pa, may_jump=armed)
        s.tank_temperature_k = self._temperature_gate.take(s.tank_temperature_k)
        gates = (self._power_gate, self._pressure_gate, self._temperature_gate)
        return any(gate.lone_miss for gate in gates)

    def _read_vectors(self, now_s: float, bus_up: bool) -> None:
        s, field = self.senses, self._hal.imu.field_t()
        s.field_t, s.field_time_s = self._vector(_MAGNETOMETER, field, now_s, bus_up), field.time_s
        if self._hal.sun_sensors is not None:
            sun = self._hal.sun_sensors.read()
            s.sun_cells = self._valid("sun_sensor_failed", "sun_sensors", sun, now_s, bus_up)
            s.sun_time_s = sun.time_s

    def _read_slow(self, now_s: float, gyro: Reading[Vec3], armed: bool) -> bool:
        """Returns whether anything on the bus answers."""
        s, hal = self.senses, self._hal
        power = hal.power.read()
        bus_up = gyro.validity is not Validity.FAILED or power.validity is not Validity.FAILED
        self._health.check("bus_error", "i2c", None if bus_up else gyro.detail or "no answer")
        s.power = self._valid("power_monitor_failed", "power_monitor", power, now_s, bus_up)
        if hal.tank_pressure_pa is None:
            return bus_up
        rails = hal.rails.status().value
        s.plug_fitted = None if rails is None else rails.plug_fitted
        s.valve_closed = hal.fill_valve.closed().value if hal.fill_valve else None
        s.tank_pressure_pa = self._valid(
            "tank_pressure_open_circuit",
            "tank_transducer",
            hal.tank_pressure_pa.read(),
            now_s,
            bus_up,
        )
        s.tank_pressure_frozen = self._count_repeats("tank", s.tank_pressure_pa, now_s) > 0
        if hal.tank_temperature_k is not None:
            s.tank_temperature_k = self._valid(
                "thermistor_failed", "tank_thermistor", hal.tank_temperature_k.read(), now_s, bus_up
            )
        if hal.chamber_pressure_pa is not None:
            # No fault if it fails: a burn takes it out of range, and the accelerometer stands in.
            s.chamber_pressure_pa = hal.chamber_pressure_pa.read().value
        s.acceleration_m_s2 = None
        if armed or self._on_stand:
            push = hal.imu.acceleration_m_s2()
            s.acceleration_m_s2, s.acceleration_time_s = push.value, push.time_s
        return bus_up

    def _valid(
        self, kind: str, device: str, reading: Reading[T], now_s: float, bus_up: bool
    ) -> T | None:
        value: Any = reading.value
        trouble = None
        if value is None:
            trouble = f"reading {reading.validity.value} {reading.detail}".rstrip()
        elif now_s - reading.time_s > OLDEST_READING_S:
            trouble = f"reading is {now_s - reading.time_s:.2f} s old"
        elif not math.isfinite(sum(filter(None, value)) if isinstance(value, tuple) else value):
            trouble = "reading is not a number"
        if bus_up:
            self._health.check(kind, device, trouble)
        return None if trouble else reading.value

    def _vector(
        self, names: tuple[str, str, str], reading: Reading[Vec3], now_s: float, bus_up: bool
    ) -> Vec3 | None:
        device, failed, stuck = names
        value = self._valid(failed, device, reading, now_s, bus_up)
        if value is None:
            return None
        repeats = self._count_repeats(device, value, reading.time_s)
        self._health.check(stuck, device, "the same value again" if repeats else None)
        return value if repeats < 2 else None  # one repeat can be chance

    def _count_repeats(self, device: str, value: object, time_s: float) -> int:
        last, last_s, repeats = self._last.get(device, (None, None, 0))
        if time_s != last_s:  # else it is the chip's same sample, read twice
            same = value is not None and value == last and self._restless[device]
            repeats = repeats + 1 if same else 0
            self._last[device] = value, time_s, repeats
        return repeats

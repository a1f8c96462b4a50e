"""When each hazardous output is allowed. Each check returns None, or what failed and its value.

Every comparison is written so that NaN or a missing value fails it.
"""

import math

from flightsw import vectors as v
from flightsw.estimate import Estimate
from flightsw.navigation import pointing
from flightsw.navigation.rotation import MassModel
from flightsw.power import COIL_MARGIN, SAFE_MARGIN
from flightsw.safety.health import Health
from hal.vehicle import WATER_DENSITY_KG_M3, WATER_SURFACE_TENSION_N_M, Vehicle

# Each limit is held with room for the error of the estimate that it is checked against.
BOND_MARGIN = 1.2
NUTATION_MARGIN = 0.8
MOST_POINTING_ERROR_RAD = math.radians(13.0)
WATER_RESERVE = 0.01
LEAST_WEIGHT_M_S2 = 5.0  # well above a spin's, and below what a ringing stand leaves of gravity
# Of the gap between the tank's operating pressure and its limit. The rest allows for warming.
TRANSDUCER_SHARE, LEDGER_SHARE = 0.15, 0.55


def _bar(pressure_pa: float | None) -> str:
    return "unknown" if pressure_pa is None else f"{pressure_pa / 1e5:.2f} bar"


def _deg(angle_rad: float | None) -> str:
    return "unknown" if angle_rad is None else f"{math.degrees(angle_rad):.1f} deg"


class Interlocks:
    def __init__(self, vehicle: Vehicle, mass: MassModel, health: Health) -> None:
        self._vehicle, self._mass, self._health = vehicle, mass, health

    def coils(self, e: Estimate) -> str | None:
        if self._vehicle.magnetorquers is None:
            return "vehicle: it has no coils"
        return self._battery(e, COIL_MARGIN)

    def electrolysis(self, e: Estimate) -> str | None:
        """All that stops electrolysis, but for sunlight and power, which come and go."""
        tank = self._vehicle.tank
        if tank is None:
            return "vehicle: it has no electrolyzers"
        return (
            self._hazardous_output(e)
            or self._tank_pressure(e)
            or self._ledger(e)
            or self._tank_temperature(e)
            or self._water(e)
            or self._valve_closed(e)
        )

    def electrolysis_power(self, e: Estimate, cells: int) -> str | None:
        if not e.sunlit:
            return "sunlight: the panels are dark"
        if not max(cells, 1) <= e.cells_affordable:
            return f"power_budget: {max(cells, 1)} cells wanted, power for {e.cells_affordable}"
        return None

    def firing(self, e: Estimate) -> str | None:
        """What must hold for as long as the craft is armed."""
        if self._vehicle.thruster is None:
            return "vehicle: it has no thruster"
        return (
            self._hazardous_output(e)
            or self._battery(e, SAFE_MARGIN)
            or self._apart(e)
            or self._water_settled(e)
            or self._pointing(e)
        )

    def arming(self, e: Estimate) -> str | None:
        """What must hold to arm, and again to open the valve."""
        return self.firing(e) or self._firing_pressure(e) or self._valve_closed(e)

    def spark(self, e: Estimate) -> str | None:
        return self.firing(e) or self._valve_closed(e) or self._thrust_axis(e)

    def cold_gas(self, e: Estimate) -> str | None:
        """A slow or nodding spin is not turned by timed pulses, but tumbled."""
        if self._vehicle.tank is None:
            return "vehicle: cold gas is flown only with a thruster"
        return self._rail_without_arm(e) or self._apart(e) or self._water_settled(e)

    def burn_wire(self, e: Estimate) -> str | None:
        if not e.joined:
            return "joined: no; the halves have parted"
        if e.rate_B_rad_s is None and not e.unconfirmed:  # the release itself looks wild at first
            return "gyro: no reading to show the release"
        return self._rail_without_arm(e)

    def _rail_without_arm(self, e: Estimate) -> str | None:
        """The igniter has power then, so no way may lie open from it to the tank."""
        return self._hazardous_output(e) or self._battery(e, SAFE_MARGIN) or self._valve_closed(e)

    def _apart(self, e: Estimate) -> str | None:
        if e.joined:
            return "joined: the halves have not parted"
        return None

    def _hazardous_output(self, e: Estimate) -> str | None:
        return self._deployment_wait(e) or self._fault() or self._plug(e)

    def _deployment_wait(self, e: Estimate) -> str | None:
        wait_s = self._vehicle.interlock.deployment_wait_s
        if not e.waited_s >= wait_s:
            return f"deployment_wait: {e.waited_s:.0f} s since deployment, needs {wait_s:.0f} s"
        return None

    def _fault(self) -> str | None:
        return None if self._health.safe_reason is None else f"fault: {self._health.safe_reason}"

    def _plug(self, e: Estimate) -> str | None:
        if not e.plug_fitted:
            return f"arming_plug: {'unknown' if e.plug_fitted is None else 'not fitted'}"
        return None

    def _battery(self, e: Estimate, margin: float) -> str | None:
        least, charge = self._vehicle.power.battery_floor + margin, e.battery_fraction
        if not (charge is not None and charge >= least):
            return f"battery: {'unknown' if charge is None else f'{charge:.0%}'}, needs {least:.0%}"
        return None

    def _most_pa(self, share: float) -> float:
        tank = self._vehicle.tank
        assert tank is not None
        gap_pa = tank.limit_pressure_pa - tank.operating_pressure_pa
        return tank.operating_pressure_pa + share * gap_pa

    def _tank_pressure(self, e: Estimate) -> str | None:
        most_pa = self._most_pa(TRANSDUCER_SHARE)
        if not (e.tank_pressure_pa is not None and e.tank_pressure_pa < most_pa):
            return f"tank_pressure: {_bar(e.tank_pressure_pa)}, must be under {_bar(most_pa)}"
        return None

    def _ledger(self, e: Estimate) -> str | None:
        most_pa = self._most_pa(LEDGER_SHARE)
        if not (e.ledger_pressure_pa is not None and e.ledger_pressure_pa < most_pa):
            return f"gas_ledger: {_bar(e.ledger_pressure_pa)} made, must be under {_bar(most_pa)}"
        return None

    def _tank_temperature(self, e: Estimate) -> str | None:
        assert self._vehicle.tank is not None
        least_k, found_k = self._vehicle.tank.min_temperature_k + 1.0, e.tank_temperature_k
        if not (found_k is not None and found_k >= least_k):
            found = "unknown" if found_k is None else f"{found_k:.1f} K"
            return f"tank_temperature: {found}, needs {least_k:.1f} K"
        return None

    def _water(self, e: Estimate) -> str | None:
        assert self._vehicle.tank is not None
        reserve_kg = WATER_RESERVE * self._vehicle.tank.water_kg + 1e-4
        least_kg = e.water_kg - e.water_doubt_kg
        if not least_kg > reserve_kg:
            return f"water: {least_kg * 1e3:.2f} g left, reserve is {reserve_kg * 1e3:.2f} g"
        return None

    def _valve_closed(self, e: Estimate) -> str | None:
        if not e.valve_closed:
            return f"valve_closed: switch reads {'nothing' if e.valve_closed is None else 'open'}"
        return None

    def _firing_pressure(self, e: Estimate) -> str | None:
        assert self._vehicle.tank is not None
        least_pa = self._vehicle.tank.firing_pressure_pa
        if not (e.tank_pressure_pa is not None and e.tank_pressure_pa >= least_pa):
            return f"tank_pressure: {_bar(e.tank_pressure_pa)}, needs {_bar(least_pa)}"
        return None

    def _water_settled(self, e: Estimate) -> str | None:
        """Whether it is gas, not water, that would leave the tank."""
        if not self._vehicle.interlock.needs_spin:
            return self._weight(e)
        return self._bond_number(e) or self._nutation(e)

    def _weight(self, e: Estimate) -> str | None:
        """A test stand's vehicle file, loaded by mistake, must not fire in free fall."""
        if not (e.weight_m_s2 is not None and e.weight_m_s2 >= LEAST_WEIGHT_M_S2):
            found = "unknown" if e.weight_m_s2 is None else f"{e.weight_m_s2:.1f} m/s²"
            return f"gravity: {found}, needs {LEAST_WEIGHT_M_S2:g} m/s² with no spin"
        return None

    def _bond_number(self, e: Estimate) -> str | None:
        tank = self._vehicle.tank
        assert tank is not None
        least = BOND_MARGIN * tank.min_bond_number
        if e.spin_rate_rad_s is None:
            return "bond_number: spin unknown"
        weight_n_m3 = WATER_DENSITY_KG_M3 * e.spin_rate_rad_s**2 * tank.free_surface_m
        bond = weight_n_m3 * tank.width_m**2 / WATER_SURFACE_TENSION_N_M
        if not bond >= least:
            return f"bond_number: {bond:.1f} at {e.spin_rate_rad_s:.2f} rad/s, needs {least:.0f}"
        return None

    def _nutation(self, e: Estimate) -> str | None:
        assert self._vehicle.tank is not None
        most_rad = NUTATION_MARGIN * math.radians(self._vehicle.tank.max_nutation_deg)
        if not (e.nutation_rad is not None and e.nutation_rad <= most_rad):
            return f"nutation: {_deg(e.nutation_rad)}, must be within {_deg(most_rad)}"
        return None

    def _pointing(self, e: Estimate) -> str | None:
        if not self._vehicle.interlock.needs_spin:
            return None
        error_rad = pointing.axis_error_rad(e)
        if error_rad is None:
            lacking = "orbit" if e.wanted_direction_N is None else "spin axis"
            return f"pointing: {lacking} unknown"
        error_rad += 3 * pointing.axis_sigma_rad(e) + e.off_track_rad
        if not error_rad <= MOST_POINTING_ERROR_RAD:
            most = _deg(MOST_POINTING_ERROR_RAD)
            return f"pointing: spin axis up to {_deg(error_rad)} off, must be within {most}"
        return None

    def _thrust_axis(self, e: Estimate) -> str | None:
        """Body +z circles the spin axis. With no attitude, take the worst of that circle."""
        if not self._vehicle.interlock.needs_spin:
            return None
        cone_rad = (e.nutation_rad or 0.0) + v.angle_rad(self._mass.major_axis_B, v.Z_AXIS)
        cone_rad += math.radians(self._vehicle.body.major_axis_tilt_deg)
        error_rad = (pointing.axis_error_rad(e) or 0.0) + 3 * pointing.axis_sigma_rad(e) + cone_rad
        if (now_rad := pointing.pointing_error_rad(e)) is not None:
            error_rad = min(error_rad, now_rad + 3 * e.attitude_sigma_rad)
        error_rad += e.off_track_rad
        if not error_rad <= MOST_POINTING_ERROR_RAD:
            most = _deg(MOST_POINTING_ERROR_RAD)
            return f"pointing: thrust axis up to {_deg(error_rad)} off, must be within {most}"
        return None

"""The goal of the long climb: to reach a distance from the Earth, or to escape it."""

import math

from sim_hal.goals import SPIN_TOLERANCE, Check, RaiseApogee
from sim_hal.kepler import conic
from sim_hal.physics.orbit import EARTH_MU_M3_S2, EARTH_RADIUS_M
from sim_hal.world import World

YEAR_S = 365.25 * 86400
LOOK_PERIOD_S = 900.0
# Beyond the Moon's reach, so that a swing past it is not taken for an escape.
ESCAPED_M = 600e6


class Climb(RaiseApogee):
    """`radius_m` is infinite for an escape."""

    look_period_s = LOOK_PERIOD_S

    def __init__(self, world: World, radius_m: float, spin_rad_s: float, period_s: float) -> None:
        super().__init__(world, 1_000_000, spin_rad_s, period_s)
        c = world.craft
        self._radius_m = radius_m
        self._first_j_kg = conic(c.position_N_m, c.velocity_N_m_s).energy_j_kg
        self._first_spun_up_s: float | None = None
        self._furthest_m = self._orbits = self._looked_s = 0.0
        self._perigees_m: list[float] = []
        self._inbound = False
        self._lit_s = self._longest_eclipse_s = 0.0
        self._least_charge = 1.0

    def look(self) -> float:
        now_s, c = self.world.time_s, self.world.craft
        if self._burning is not None and not c["burning_kg"]:
            self._end_pulse()
        r_m, v_m_s = c["position_N_m"].tolist(), c["velocity_N_m_s"].tolist()
        distance_m = math.hypot(*r_m)
        energy_j_kg = math.hypot(*v_m_s) ** 2 / 2 - EARTH_MU_M3_S2 / distance_m
        self._furthest_m = max(self._furthest_m, distance_m)
        escaped = energy_j_kg > 0 and distance_m > ESCAPED_M
        self.reached = escaped or distance_m >= self._radius_m
        wanted_j_kg = -EARTH_MU_M3_S2 / self._radius_m - self._first_j_kg
        self.progress = (energy_j_kg - self._first_j_kg) / max(wanted_j_kg, 1.0)

        inbound = sum(r * v for r, v in zip(r_m, v_m_s, strict=True)) < 0
        if self._inbound and not inbound:
            self._perigees_m.append(conic(c.position_N_m, c.velocity_N_m_s).perigee_radius_m)
        self._inbound = inbound
        if self._first_spun_up_s is None and self._spun(math.hypot(*c["rate_B_rad_s"])):
            self._first_spun_up_s = now_s
        self._watch_power(now_s)
        if energy_j_kg < 0:  # the period grows thirtyfold
            period_s = math.tau * EARTH_MU_M3_S2 / (-2 * energy_j_kg) ** 1.5
            self._orbits += (now_s - self._looked_s) / period_s
        self._looked_s = now_s
        return now_s + (1.0 if self._burning else self.look_period_s)

    def orbits(self, first_period_s: float) -> float:
        return self._orbits

    def checks(self) -> list[Check]:
        wanted, spun_s = f"{self._spin_rad_s:g} rad/s ± {SPIN_TOLERANCE:.0%}", self._first_spun_up_s
        when = "never reached" if spun_s is None else f"after {spun_s / self._period_s:.1f} orbits"
        spin = Check("spin", spun_s is not None, f"{wanted} {when}")
        furthest = f"{self._furthest_m / 1e3:,.0f} km from the Earth's centre"
        if math.isinf(self._radius_m):
            return [spin, Check("escape", self.reached, f"{furthest} at most")]
        detail = f"{furthest}; wanted {self._radius_m / 1e3:,.0f}"
        return [spin, Check("distance", self.reached, detail)]

    def metrics(self) -> dict[str, float | None]:
        spun_s, perigees_m = self._first_spun_up_s, self._perigees_m
        spins_rad_s = [pulse.spin_rate_rad_s for pulse in self.world.pulses]
        figures = super().metrics()
        del figures["apogee_gain_km"]
        return figures | {
            "spin_up_orbits": None if spun_s is None else spun_s / self._period_s,
            "least_spin_rad_s": min(spins_rad_s, default=None),
            "most_spin_rad_s": max(spins_rad_s, default=None),
            "years": self.world.time_s / YEAR_S,
            "perigees": len(perigees_m),
            "furthest_km": self._furthest_m / 1e3,
            "lowest_perigee_km": (min(perigees_m) - EARTH_RADIUS_M) / 1e3 if perigees_m else None,
            "highest_perigee_km": (max(perigees_m) - EARTH_RADIUS_M) / 1e3 if perigees_m else None,
            "longest_eclipse_s": self._longest_eclipse_s,
            "least_battery_fraction": self._least_charge,
            "water_left_kg": float(self.world.craft.water_kg),
        }

    def _spun(self, rate_rad_s: float) -> bool:
        return abs(rate_rad_s / self._spin_rad_s - 1) <= SPIN_TOLERANCE

    def _watch_power(self, now_s: float) -> None:
        c = self.world.craft
        if c["sunlight"] > 0.1:
            self._lit_s = now_s
        self._longest_eclipse_s = max(self._longest_eclipse_s, now_s - self._lit_s)
        self._least_charge = min(
            self._least_charge, float(c["battery_j"] / c["battery_capacity_j"])
        )

"""The ground's rare pass over a long climb: it measures the orbit and types it at the console."""

from collections.abc import Callable

from flightsw.link.attach import TextPort
from flightsw.link.values import show_utc
from sim_hal.dispersion import stream
from sim_hal.kepler import Array
from sim_hal.scenario import Scenario
from sim_hal.world import World

RETRY_S = 600.0

# Whether to hold the burns until the next pass, from the time, position and velocity as measured.
Adviser = Callable[[float, Array, Array], bool]


class TrackingStation:
    """Each measurement is as wrong as the one at deployment."""

    def __init__(
        self, scenario: Scenario, world: World, seed: int, adviser: Adviser | None = None
    ) -> None:
        assert scenario.orbit.update_days is not None
        self._orbit, self._world, self._adviser = scenario.orbit, world, adviser
        self._period_s = scenario.orbit.update_days * 86400
        self._rng = stream(seed, "tracking")
        self._due_s = self._period_s
        self._typing = self._answer = self._waiting = b""
        self._holding = False
        self.port = TextPort(self)
        self.updates = self.held_passes = 0

    def metrics(self) -> dict[str, float | None]:
        return {"ground_updates": self.updates, "ground_holds": self.held_passes}

    def read(self, most_bytes: int) -> bytes:
        if self._world.time_s >= self._due_s:
            self._due_s = self._world.time_s + self._period_s
            self._typing = self._pass_over()
        typed, self._typing = self._typing[:most_bytes], self._typing[most_bytes:]
        return typed

    def write(self, data: bytes) -> int:
        *lines, self._answer = (self._answer + data).split(b"\n")
        for line in lines:
            if line.startswith(b"ok"):
                self._waiting = b""
            elif line.startswith(b"error") and self._waiting:  # as when the craft is armed
                self._waiting, self._due_s = b"", self._world.time_s + RETRY_S
                self.updates -= 1
        return len(data)

    def _pass_over(self) -> bytes:
        world, orbit = self._world, self._orbit
        world.sync()
        utc_s = world.briefing.epoch_utc_s + world.time_s
        position_m = world.craft.position_N_m + self._rng.normal(0.0, orbit.position_error_m, 3)
        velocity_m_s = world.craft.velocity_N_m_s + self._rng.normal(
            0.0, orbit.velocity_error_m_s, 3
        )
        numbers = " ".join(f"{number:.4f}" for number in (*position_m, *velocity_m_s))
        self._waiting = lines = f"state {show_utc(utc_s)} {numbers}\n".encode()
        self.updates += 1
        hold = self._adviser is not None and self._adviser(utc_s, position_m, velocity_m_s)
        if hold != self._holding:
            lines += b"autoburn off\n" if hold else b"autoburn on\n"
        self._holding, self.held_passes = hold, self.held_passes + hold
        return lines

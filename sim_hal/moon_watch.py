"""The craft's true passes by the Moon, and whether it has struck it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from sim_hal.physics.orbit import MOON_MU_M3_S2, MOON_RADIUS_M
from sim_hal.sky import from_moon
from sim_hal.world import World

# The Moon's sphere of influence. A least distance outside it is not counted as a pass.
NEAR_M = 66_000e3
FINEST_S = 0.05
_LUNAR_ESCAPE_M_S = math.sqrt(2 * MOON_MU_M3_S2 / MOON_RADIUS_M)


class Perilune(NamedTuple):
    t_s: float
    distance_m: float  # from the centre
    speed_m_s: float


class MoonWatch:
    """Looks a few times a day when far away, and closes in on each perilune or an impact."""

    def __init__(self, world: World, at_perilune: Callable[[], None]) -> None:
        self._world, self._at_perilune = world, at_perilune
        self._closing = False
        self.perilunes: list[Perilune] = []
        self.struck = False
        self.impact_s = math.inf  # the earliest that one could come, once it is near
        world.watch(self._look)

    def _look(self) -> float:
        now_s = self._world.time_s
        position_m, velocity_m_s = from_moon(self._world.craft)
        distance_m, speed_m_s = math.hypot(*position_m), math.hypot(*velocity_m_s)
        if distance_m <= MOON_RADIUS_M:
            self.struck, self.impact_s = True, now_s
            return math.inf
        fall_s = (distance_m - MOON_RADIUS_M) / math.hypot(speed_m_s, _LUNAR_ESCAPE_M_S)
        wait_s, self.impact_s = fall_s, math.inf
        if distance_m > NEAR_M:
            self._closing = False
            return now_s + wait_s
        opening_m2_s = float(position_m @ velocity_m_s)
        if self._closing and opening_m2_s >= 0:
            self.perilunes.append(Perilune(now_s, distance_m, speed_m_s))
            self._at_perilune()
        self._closing = opening_m2_s < 0
        if self._closing:
            # r·v grows no faster than v², so this step falls short of the perilune.
            wait_s = min(wait_s, -0.5 * opening_m2_s / speed_m_s**2)
            if _perilune_m(distance_m, speed_m_s, opening_m2_s) < MOON_RADIUS_M:
                self.impact_s = now_s + max(wait_s, FINEST_S)
        return now_s + max(wait_s, FINEST_S)


def _perilune_m(distance_m: float, speed_m_s: float, opening_m2_s: float) -> float:
    """Of the osculating orbit about the Moon."""
    latus_m = ((distance_m * speed_m_s) ** 2 - opening_m2_s**2) / MOON_MU_M3_S2
    e_squared = 1 + latus_m * (speed_m_s**2 / MOON_MU_M3_S2 - 2 / distance_m)
    return latus_m / (1 + math.sqrt(max(e_squared, 0.0)))

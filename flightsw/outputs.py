"""What a mode asks of the actuators. Everything is off unless this cycle asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class CmgOutputs(NamedTuple):
    """Duties for motors, or rates for servos. The other kind is empty."""

    flywheel_duty: tuple[float, ...] = ()
    gimbal_duty: tuple[float, ...] = ()
    gimbal_rad_s: tuple[float, ...] = ()


@dataclass(slots=True)
class Outputs:
    coil_duty: Sequence[float] = ()
    electrolysis_rail: bool = False
    cells: tuple[int, ...] = ()
    fill_valve: bool = False
    igniter: bool = False
    cmgs: CmgOutputs | None = None
    cold_gas: bool = False
    burn_wire: bool = False


OFF = Outputs()

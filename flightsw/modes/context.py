"""What a mode is given, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from flightsw.control.cmg.system import CmgSystem
from flightsw.control.magnetic import MagneticControl
from flightsw.dictionary.parameters import Parameters
from flightsw.estimate import Estimate
from flightsw.jets.system import Jets
from flightsw.modes.table import Mode
from flightsw.navigation.navigator import Navigator
from flightsw.outputs import OFF, Outputs
from flightsw.plan import Plan
from flightsw.propulsion.orbit_hold import OrbitHold
from flightsw.propulsion.series import Series
from flightsw.propulsion.thruster import ThrusterWatch
from flightsw.safety.cell_check import CellCheck
from flightsw.safety.coil_check import CoilCheck
from flightsw.safety.guard import Guard
from flightsw.safety.health import Health
from flightsw.safety.interlocks import Interlocks
from hal.vehicle import Vehicle


@dataclass(slots=True, kw_only=True)
class Context:
    """The parts that the vehicle lacks are None. Modes read the guard; they never drive it."""

    vehicle: Vehicle
    estimate: Estimate
    parameters: Parameters
    plan: Plan
    health: Health
    navigator: Navigator
    interlocks: Interlocks
    guard: Guard
    series: Series
    hold: OrbitHold
    magnetic: MagneticControl | None
    coil_check: CoilCheck | None
    cell_check: CellCheck | None
    thruster: ThrusterWatch | None
    cmgs: CmgSystem | None
    jets: Jets | None = None


class Step(NamedTuple):
    outputs: Outputs
    period_s: float  # until this mode next needs to run
    trigger: Mode | None = None
    reason: str = ""


def leave(to: Mode, reason: str) -> Step:
    return Step(OFF, 0.02, to, reason)


class Activity:
    """One stay in one mode."""

    def __init__(self, context: Context, before: "Activity | None") -> None:
        self.context = context
        self.entered_s = context.estimate.now_s

    def step(self) -> Step:
        raise NotImplementedError

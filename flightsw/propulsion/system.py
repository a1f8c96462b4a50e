"""All that watches the gas: the cells that make it, the tank and the thruster that burns it."""

from flightsw.dictionary.parameters import Parameters
from flightsw.estimate import Estimate
from flightsw.outputs import Outputs
from flightsw.propulsion.ledger import GasLedger
from flightsw.propulsion.thruster import ThrusterWatch
from flightsw.propulsion.water_gauge import WaterGauge
from flightsw.safety.cell_check import CellCheck
from flightsw.safety.health import Health
from flightsw.sensing import Senses
from hal.vehicle import Vehicle


class Propulsion:
    def __init__(
        self, vehicle: Vehicle, thruster: ThrusterWatch, parameters: Parameters, health: Health
    ) -> None:
        assert vehicle.electrolyzers is not None
        self.thruster, self.cell_check = thruster, CellCheck(vehicle.electrolyzers, health)
        self.ledger, self.gauge = GasLedger(vehicle, parameters, health), WaterGauge(vehicle)

    def update(self, e: Estimate, s: Senses, applied: Outputs) -> bool:
        """Returns whether a fill has just ended, which a restart must not forget."""
        thruster, ledger, was_filling = self.thruster, self.ledger, self.thruster.filling
        if s.slow_read:
            thruster.update(e, s)
            self.cell_check.observe(e, s.power, applied)
        ledger.update(e, s, self.cell_check.running(applied), thruster.filling)
        self.gauge.update(e, s, ledger.water_used_kg, thruster.filling, ledger.sound)
        return was_filling and not thruster.filling

"""Which navigator a vehicle gets."""

from flightsw.journal import Journal
from flightsw.navigation.navigator import Navigator
from flightsw.safety.health import Health
from hal.devices import Hal
from hal.reading import Vec3
from hal.vehicle import Vehicle


def navigator_for(
    hal: Hal, vehicle: Vehicle, health: Health, journal: Journal, told_momentum_N: Vec3 | None
) -> Navigator:
    if vehicle.cameras is None:
        return Navigator(vehicle, health, told_momentum_N)
    from flightsw.optical.navigator import OpticalNavigator  # only these boards have DE421

    return OpticalNavigator(vehicle, health, told_momentum_N, hal.imager, journal)

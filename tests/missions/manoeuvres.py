"""What the tests of turns and manoeuvres share."""

import numpy as np

from sim_hal.jets import inertial

# Gas comes ten times as fast, so that a test of the firing does not spend its time on the wait.
QUICK_GAS = (
    "vehicle.electrolyzers.power_w=20",
    "vehicle.power.panels_w=[80,80,80,80,80,80]",
    "vehicle.power.battery_resistance_ohm=0.005",
)
# The last 60 g of water, where the thrust line misses the centre of mass by 24.4 mm.
NEAR_EMPTY = (
    *("vehicle.tank.water_kg=0.06", "vehicle.body.mass_kg=4.01"),
    *("vehicle.body.inertia_kg_m2=[0.0107,0.0474,0.0498]", "vehicle.thruster.arm_full_m=0.0244"),
)


def off_axis(rig, angle_deg):
    """A unit vector this far from the true spin axis, on a side that the seed picks."""
    c = rig.world.craft
    axis = inertial(c, c.momentum_B_n_m_s) * np.sign(c.momentum_B_n_m_s[2])
    axis /= np.linalg.norm(axis)
    across = np.cross(axis, np.random.default_rng(rig.seed).normal(size=3))
    angle = np.radians(angle_deg)
    return np.cos(angle) * axis + np.sin(angle) * across / np.linalg.norm(across)


def point(rig, angle_deg):
    rig.command("point_to", tuple(off_axis(rig, angle_deg).tolist()))


def order(rig, size_m_s, angle_deg, start_utc_s=None):
    rig.command("set_auto_burns", True)
    rig.command("manoeuvre", tuple((size_m_s * off_axis(rig, angle_deg)).tolist()), start_utc_s)


def restart(rig):
    """The computer is off for five seconds, from this instant."""
    rig.storage.cut_power()
    rig.world.cut_computer_power()
    rig.world.wait(5.0)
    rig._boot()


def events(rig, name):
    return [event for event in rig.events if event.name == name]


def telemetry(rig, name):
    return rig.executive.operator.telemetry()[name]

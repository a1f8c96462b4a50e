"""The body's turn between two gyro samples, and its nutation."""

import math

import numpy as np

from flightsw import vectors as v
from flightsw.vectors import Rows
from hal.reading import Vec3
from hal.vehicle import Vehicle

NUTATION_WATCH_S = 15.0
NUTATION_WATCH_SAMPLES = 10


def _rows(matrix: "np.typing.NDArray[np.float64]") -> Rows:
    x, y, z = (tuple(row) for row in matrix.tolist())
    return x, y, z


class MassModel:
    """The vehicle's nominal mass properties for the water that is left."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._water_kg = math.inf
        self.follow(vehicle.tank.water_kg if vehicle.tank else 0.0)

    def follow(self, water_kg: float) -> None:
        if abs(water_kg - self._water_kg) < 1e-3:
            return
        self._water_kg = water_kg
        body, tank, thruster = self._vehicle.body, self._vehicle.tank, self._vehicle.thruster
        used_kg = tank.water_kg - water_kg if tank else 0.0
        used = used_kg / tank.water_kg if tank and tank.water_kg else 0.0
        full, empty = np.array(body.inertia_kg_m2), body.inertia_empty_kg_m2 or body.inertia_kg_m2
        inertia = full + used * (np.array(empty) - full)
        moments, axes = np.linalg.eigh(inertia)
        self.mass_kg = body.mass_kg - used_kg
        self.inertia_kg_m2, self.inverse_inertia = _rows(inertia), _rows(np.linalg.inv(inertia))
        self.major_moment_kg_m2 = float(moments[2])
        # The rate of nutation, seen in the body, over that of the spin.
        self.nutation_per_spin = math.sqrt(np.prod(moments[2] / moments[:2] - 1))
        self.major_axis_B = _rows(axes.T * math.copysign(1.0, axes[2, 2]))[2]
        self.arm_m = 0.0
        if thruster is not None:
            self.arm_m = thruster.arm_full_m + used * (thruster.arm_empty_m - thruster.arm_full_m)


def turn_rad(w0: Vec3, w1: Vec3, slope0: Vec3, slope1: Vec3, dt_s: float) -> Vec3:
    """The rotation vector for a rate that follows a cubic, with the coning term (Bortz)."""
    (x0, y0, z0), (x1, y1, z1) = w0, w1
    half, twelfth = dt_s / 2, dt_s * dt_s / 12
    return (
        half * (x0 + x1) + twelfth * (slope0[0] - slope1[0] + y0 * z1 - z0 * y1),
        half * (y0 + y1) + twelfth * (slope0[1] - slope1[1] + z0 * x1 - x0 * z1),
        half * (z0 + z1) + twelfth * (slope0[2] - slope1[2] + x0 * y1 - y0 * x1),
    )


class NutationWatch:
    """The largest angle between momentum and major axis over the last one or two watches.

    With two nearly equal moments the angle swings through almost zero, so one sample says little.
    """

    def __init__(self) -> None:
        self._last_cosine: float | None = None
        self._began_s, self._cosine, self._count = 0.0, 1.0, 0

    def add(self, now_s: float, momentum_B: Vec3, major_axis_B: Vec3) -> float | None:
        cosine = abs(v.dot(momentum_B, major_axis_B)) / (v.norm(momentum_B) or 1.0)
        self._cosine, self._count = min(self._cosine, cosine), self._count + 1
        if self._count == 1:
            self._began_s = now_s
        elif self._count >= NUTATION_WATCH_SAMPLES and now_s - self._began_s >= NUTATION_WATCH_S:
            self._last_cosine, self._cosine, self._count = self._cosine, 1.0, 0
        if self._last_cosine is None:
            return None
        return math.acos(min(self._cosine, self._last_cosine))

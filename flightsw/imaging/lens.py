"""From pixels to directions and back, for a camera that turns while its shutter rolls."""

import numpy as np
from numpy.typing import NDArray

from hal.cameras import Motion
from hal.vehicle_cameras import Cameras

Array = NDArray[np.float64]


class Lens:
    """For one frame, whose middle row was exposed at `time_s`."""

    def __init__(self, spec: Cameras, motion: Motion, time_s: float) -> None:
        self._spec, self._motion, self._time_s = spec, motion, time_s
        self._centre_px = np.array([spec.columns - 1, spec.rows - 1]) / 2
        self.focal_px = spec.focal_px

    def time_s(self, row: float) -> float:
        return float(self._time_s + (row - self._centre_px[1]) * self._spec.row_s)

    def rays(self, points_px: Array, time_s: float) -> Array:
        """Unit vectors of (column, row) points, in the camera's axes as they were at `time_s`."""
        flat = (points_px - self._centre_px) / self.focal_px
        flat *= 1 + self._spec.distortion * (flat * flat).sum(1, keepdims=True)
        rays = np.column_stack([flat, np.ones(len(flat))])
        rays /= np.sqrt((rays * rays).sum(1, keepdims=True))
        return self.turned(rays, self._row_times_s(points_px), time_s)

    def pixels(self, rays: Array, time_s: float) -> Array:
        """The inverse of `rays`."""
        points_px = np.tile(self._centre_px, (len(rays), 1))
        for _ in range(8):
            seen = self.turned(rays, time_s, self._row_times_s(points_px))
            reach = (((points_px - self._centre_px) / self.focal_px) ** 2).sum(1, keepdims=True)
            flat = seen[:, :2] / seen[:, 2:] / (1 + self._spec.distortion * reach)
            points_px = flat * self.focal_px + self._centre_px
        return points_px

    def turned(self, rays: Array, from_s: Array | float, to_s: Array | float) -> Array:
        """Fixed directions, given in the camera's axes at one time, in its axes at another."""
        motion = self._motion
        since_s = np.mean((from_s + to_s) / 2) - motion.time_s
        x, y, z = rate = np.add(motion.rate_rad_s, np.multiply(motion.slope_rad_s2, since_s))
        speed = float(np.sqrt(rate @ rate)) or 1.0
        skew = np.array([[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]]) / speed
        angle, once = speed * (from_s - to_s), rays @ skew
        return np.array(rays + np.sin(angle) * once + (1 - np.cos(angle)) * (once @ skew))

    def _row_times_s(self, points_px: Array) -> Array:
        return np.array(self._time_s + (points_px[:, 1:] - self._centre_px[1]) * self._spec.row_s)

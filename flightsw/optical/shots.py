"""When to take each frame of a fix: a sweep of the whole sky, or one frame a body."""

import math
from typing import NamedTuple

from flightsw import vectors as v
from flightsw.optical.bodies import SUN, View
from flightsw.optical.sightings import camera_from_body
from flightsw.vectors import Rows
from hal.reading import Vec3
from hal.vehicle_cameras import Cameras

# A frame is asked for this long ahead: near enough to predict through nutation.
LEAD_S, WINDOW_S = 0.03, 0.045
SWEEP_STEPS = 12
SUN_GLARE_RAD = math.radians(1.0)
AIM_ERROR_RAD = math.radians(9.0)  # the attitude's, and the wait for a frame
_GOLDEN = (math.sqrt(5) - 1) / 2


class Shot(NamedTuple):
    camera: int
    wait_s: float


def _due(ahead_rad: float, rate_rad_s: float) -> float | None:
    """The wait until the craft has turned so far, if now is the time to ask."""
    wait_s = (ahead_rad / rate_rad_s - LEAD_S) % (math.tau / abs(rate_rad_s))
    return LEAD_S + wait_s if wait_s < WINDOW_S else None


class Sweep:
    def __init__(self, spec: Cameras, number: int) -> None:
        self._left = [
            (camera, (step + (number + camera) * _GOLDEN) * math.tau / SWEEP_STEPS)
            for step in range(SWEEP_STEPS)
            for camera in range(len(spec.units))
        ]

    @property
    def done(self) -> bool:
        return not self._left

    def next_shot(self, spun_rad: float, rate_B: Vec3) -> Shot | None:
        for i, (camera, at_rad) in enumerate(self._left):
            if (wait_s := _due(at_rad - spun_rad, v.norm(rate_B))) is not None:
                del self._left[i]
                return Shot(camera, wait_s)
        return None


class Aim:
    """Each body in each camera that it passes, and the first once more, which times the spin."""

    def __init__(self, spec: Cameras, number: int, views: dict[int, View], axis_N: Vec3) -> None:
        """`axis_N` is the end of the spin axis that +z is near."""
        self._views, self._number = views, number
        self._mounts = [camera_from_body(unit) for unit in spec.units]
        self._half_rad = [math.atan(n / 2 / spec.focal_px) for n in (spec.columns, spec.rows)]
        self._chances: dict[tuple[int, int], int] = {}  # by body and camera
        self._repeated = False
        for body, view in views.items():
            polar_rad = v.angle_rad(view.direction_N, axis_N)
            for camera, unit in enumerate(spec.units):
                off_rad = abs(polar_rad - v.angle_rad(unit.boresight, v.Z_AXIS))
                if off_rad + self._radius_rad(body) < max(self._half_rad) + 0.05:
                    self._chances[body, camera] = 2

    @property
    def done(self) -> bool:
        return not self._chances

    def saw(self, body: int, camera: int) -> None:
        self._chances.pop((body, camera), None)
        if not self._repeated:
            self._repeated, self._chances[body, camera] = True, 1

    def next_shot(self, inertial_from_body: Rows, rate_B: Vec3) -> Shot | None:
        for (body, camera), chances in self._chances.items():
            x, y, z = toward_B = v.apply_transposed(
                inertial_from_body, self._views[body].direction_N
            )
            radius_rad, mount = self._radius_rad(body), self._mounts[camera]
            # Another place in the frame each time, which shows how the camera is rolled.
            room_rad = max(0.0, min(self._half_rad) - radius_rad - AIM_ERROR_RAD)
            aside_rad = room_rad * (2 * ((self._number + body + chances * 2) * _GOLDEN % 1) - 1)
            ahead_rad = math.atan2(y, x) - math.atan2(mount[2][1], mount[2][0]) - aside_rad
            if (wait_s := _due(ahead_rad, rate_B[2])) is None:
                continue
            x, y, z = v.apply(mount, v.rotated(toward_B, v.scale(rate_B, -wait_s)))
            inside = all(
                abs(side) * math.cos(half) - z * math.sin(half) < -math.sin(radius_rad + 0.005)
                for side, half in zip((x, y), self._half_rad, strict=True)
            )
            self._chances[body, camera] -= 1
            if chances == 1:
                del self._chances[body, camera]
            return Shot(camera, wait_s) if inside else None
        return None

    def _radius_rad(self, body: int) -> float:
        return SUN_GLARE_RAD if body == SUN else self._views[body].radius_rad

"""The cone that a sphere's limb makes at the camera, fitted to rays along part of it."""

import math
from typing import NamedTuple

import numpy as np

from flightsw import vectors as v
from flightsw.imaging.lens import Array
from hal.reading import Vec3


class Cone(NamedTuple):
    axis: Vec3
    radius_rad: float

    def outside_rad(self, rays: Array) -> Array:
        return np.array(np.arccos(np.minimum(rays @ self.axis, 1.0)) - self.radius_rad)


def fit_cone(rays: Array) -> Cone:
    """Rays on a cone end in one plane, n · s = 1, which is linear in n."""
    normal = np.linalg.lstsq(rays, np.ones(len(rays)), rcond=None)[0]
    size = math.hypot(*normal)
    return Cone(v.scale(tuple(normal.tolist()), 1 / size), math.acos(min(1.0, 1 / size)))


def fit_without_strays(rays: Array, least_rad: float) -> tuple[Cone, Array]:
    """The cone, and the rays that it keeps. None is dropped for being within `least_rad`."""
    cone, kept = fit_cone(rays), rays
    for _ in range(3):
        off_rad = np.abs(cone.outside_rad(rays))
        near = off_rad < max(least_rad, 4.5 * np.sort(off_rad)[len(rays) // 2])
        if near.sum() == len(kept):
            break
        kept = rays[near]
        cone = fit_cone(kept)
    return cone, kept


def covariance_rad2(cone: Cone, rays: Array, sunward: Vec3, sigma_rad: float) -> Array:
    """Of the axis along `sunward` and across it, and of the radius, for rays this good."""
    around = np.arctan2(rays @ v.cross(cone.axis, sunward), rays @ sunward)
    slopes = np.column_stack([np.cos(around), np.sin(around), np.ones(len(rays))])
    return np.array(np.linalg.inv(slopes.T @ slopes) * sigma_rad**2)

"""Scenes for the renderer, with the directions and radii that geometry gives them."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from flightsw.imaging.limb import find_discs
from hal.cameras import Motion
from hal.vehicle_cameras import Cameras
from sim_hal.optics.renderer import Renderer, Scene

SPEC = Cameras()
EARTH_M, MOON_M, AU_M = 6371e3, 1737.4e3, 1.496e11
BEHIND_M = np.array([1e8, 0.0, -4e8])


def toward(right_deg, down_deg):
    ray = np.array([math.tan(math.radians(right_deg)), math.tan(math.radians(down_deg)), 1.0])
    return ray / np.linalg.norm(ray)


def sun_for(direction, phase_deg, around_deg=0.0):
    """The Sun's direction that shows a body at this phase angle."""
    side = np.cross(direction, (0.0, 1.0, 0.0))
    side = Rotation.from_rotvec(direction * math.radians(around_deg)).apply(side)
    phase = math.radians(phase_deg)
    return -math.cos(phase) * direction + math.sin(phase) * side / np.linalg.norm(side)


def scene(sun, earth_m=BEHIND_M, moon_m=2 * BEHIND_M, rate=(6.0, 0.0, 0.0), seed=0):
    """Given in camera axes. The seed turns the clouds and seas."""
    turn = Rotation.random(random_state=seed).as_matrix()
    places = (turn.T @ place for place in (sun * AU_M, earth_m, moon_m))
    return Scene(turn, np.array(rate), np.zeros(3), *places, np.eye(3))


def render(view, spec=SPEC, seed=0):
    rng = np.random.default_rng(seed)
    return Renderer(spec, spec.focal_px, rng).render(view, rng)


def look(view, spec=SPEC, seed=0, told_of_sun=True):
    sun = tuple(view.camera_from_N @ view.sun_m / AU_M) if told_of_sun else None
    motion = Motion(0.0, tuple(view.rate_rad_s), (0.0, 0.0, 0.0), sun)
    return find_discs(render(view, spec, seed), 0.0, spec, motion)


def errors_px(disc, view, place_m, radius_m, spec=SPEC):
    """Of the centre toward the Sun and across, and of the radius."""
    true = view.camera_from_N @ place_m / np.linalg.norm(place_m)
    off = disc.direction - Rotation.from_rotvec(-view.rate_rad_s * disc.time_s).apply(true)
    radius = disc.radius_rad - math.asin(radius_m / np.linalg.norm(place_m))
    across = np.cross(disc.direction, disc.sunward)
    return np.array([off @ disc.sunward, off @ across, radius]) * spec.focal_px

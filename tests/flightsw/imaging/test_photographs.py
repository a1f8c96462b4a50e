"""The limb finder on real photographs: those of Debian's package tuxpaint-stamps-default.

Each comes with a mask that its makers cut. A circle through that mask's outline is the reference.
Install the package, or unpack it and name the folder in PHOTOGRAPHS_ROOT.
"""

import math
import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.optimize import least_squares

from flightsw.imaging.lens import Lens
from flightsw.imaging.limb import find_discs
from hal.cameras import Motion
from hal.vehicle_cameras import Cameras

STAMPS = Path(os.environ.get("PHOTOGRAPHS_ROOT", "/")) / "usr/share/tuxpaint/stamps/space"
pytestmark = pytest.mark.skipif(not STAMPS.is_dir(), reason="tuxpaint-stamps-default is absent")
SPEC, CORNER = Cameras(), np.array([760, 550])


def circle_of_mask(mask, sunward):
    outlines = cv2.findContours(
        (cv2.resize(mask, None, fx=8, fy=8) > 127).astype(np.uint8),
        cv2.RETR_EXTERNAL,
        cv2.CHAIN_APPROX_NONE,
    )[0]
    points = (max(outlines, key=len)[:, 0] + 0.5) / 8 - 0.5
    (x, y), radius = cv2.minEnclosingCircle(points.astype(np.float32))
    points = points[(points - (x, y)) @ sunward > 0.35 * radius]
    return least_squares(lambda c: np.hypot(*(points - c[:2]).T) - c[2], (x, y, radius)).x


@pytest.mark.parametrize(
    ("name", "sun_deg"),  # where its light comes from, anticlockwise from the right
    [
        ("moon/moon_full.png", 200),
        ("moon/moon_3qt.png", 35),
        ("moon/moon_crescent.png", 195),
        ("planets/3_earth.png", 200),
    ],
)
def test_the_fitted_limb_lies_on_the_photographs_own(name, sun_deg):
    picture = cv2.imread(str(STAMPS / name), cv2.IMREAD_UNCHANGED)
    rows, columns = picture.shape[:2]
    where = np.s_[CORNER[1] : CORNER[1] + rows, CORNER[0] : CORNER[0] + columns]
    mask, light = np.zeros((2, SPEC.rows, SPEC.columns), np.uint8)
    mask[where] = picture[..., 3]
    light[where] = cv2.cvtColor(picture, cv2.COLOR_BGRA2GRAY) * (picture[..., 3] / 255 * 0.8)
    noise = np.random.default_rng(0).normal(16, 1.5, light.shape)
    frame = (cv2.GaussianBlur(light, (7, 7), 0.7) + noise).astype(np.uint8)
    sunward = math.cos(math.radians(sun_deg)), -math.sin(math.radians(sun_deg))
    motion = Motion(0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (*sunward, 0.0))

    disc = max(find_discs(frame, 0.0, SPEC, motion), key=lambda disc: disc.radius_rad)
    centre_px = Lens(SPEC, motion, 0.0).pixels(np.array([disc.direction]), disc.time_s)[0]
    *reference_px, radius_px = circle_of_mask(mask, sunward)
    off_px = math.dist(centre_px, reference_px)
    wider_px = math.tan(disc.radius_rad) * SPEC.focal_px - radius_px
    print(
        f"\n{name}: {disc.verdict}, radius {radius_px:.1f} {wider_px:+.2f}, centre {off_px:.2f} px"
    )
    assert disc.verdict == "ok" and off_px < 1.0 and abs(wider_px) < 1.0

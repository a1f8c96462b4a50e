"""The limb finder on rendered frames, against the geometry that they were rendered from."""

import math

import cv2
import numpy as np
import pytest

from flightsw.imaging.lens import Lens
from flightsw.imaging.limb import find_discs
from hal.cameras import Motion
from hal.vehicle_cameras import Cameras
from tests.scenes import EARTH_M, MOON_M, SPEC, errors_px, look, render, scene, sun_for, toward

STILL = Motion(0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), None)
BODIES = {"earth_m": EARTH_M, "moon_m": MOON_M}


def verdicts(discs):
    return [disc.verdict for disc in discs if not disc.dazzling]


@pytest.mark.parametrize("phase_deg", [10, 60, 115])
@pytest.mark.parametrize(
    ("body", "range_m"), [("earth_m", 7e7), ("earth_m", 3e8), ("moon_m", 1e7), ("moon_m", 2e8)]
)
def test_a_body_is_found_to_a_fraction_of_a_pixel_at_any_phase(body, range_m, phase_deg):
    rng = np.random.default_rng([phase_deg, int(range_m)])
    where = toward(rng.uniform(-15, 15), rng.uniform(-8, 8))
    sun, rate = sun_for(where, phase_deg, rng.uniform(0, 360)), (4.8, -3.6, 0.5)
    view = scene(sun, rate=rate, seed=phase_deg, **{body: where * range_m})
    (disc,) = look(view)
    sunward, across, radius = errors_px(disc, view, getattr(view, body), BODIES[body])
    assert disc.verdict == "ok"
    assert abs(sunward + radius) < 0.5 and abs(across) < 0.6 and abs(radius) < 1.2


def test_the_rolling_shutter_stretches_a_disc_as_the_closed_form_says():
    """An image that moves down at u px/s is 1 / (1 - u row_s) as tall."""
    view = scene(-toward(0, 0), moon_m=toward(0, 0) * 3e7, rate=(6.0, 0.0, 0.0))
    rows, columns = np.nonzero(cv2.medianBlur(render(view), 3) > 35)
    diameter_px = 2 * SPEC.focal_px * math.tan(math.asin(MOON_M / 3e7))
    tall_px = diameter_px / (1 - 6.0 * SPEC.focal_px * SPEC.row_s)
    assert np.ptp(columns) + 1 == pytest.approx(diameter_px, abs=2)
    assert np.ptp(rows) + 1 == pytest.approx(tall_px, abs=2)


def test_a_long_exposure_smears_the_limb_by_the_distance_moved():
    def blur_px(rate_rad_s):
        spec = Cameras(exposure_s=4e-4, row_s=0.0, noise_counts=0.0)
        view = scene(-toward(0, 0), moon_m=toward(0, 0) * 3e7, rate=(0.0, rate_rad_s, 0.0))
        rise = np.diff(render(view, spec)[613:619, 725:755].mean(0))
        rise = np.where(rise > 3, rise, 0)
        return math.sqrt(np.cov(np.arange(len(rise)), aweights=rise, ddof=0))

    moved_px = 12.0 * 4e-4 * SPEC.focal_px
    assert math.sqrt(blur_px(12.0) ** 2 - blur_px(0.0) ** 2) == pytest.approx(
        moved_px / math.sqrt(12), rel=0.2
    )


def test_the_lit_share_of_a_disc_follows_its_phase():
    for phase_deg in (0.1, 60, 90):
        view = scene(sun_for(toward(0, 0), phase_deg), moon_m=toward(0, 0) * 3e7, rate=(0, 0, 0))
        area_px = math.pi * (SPEC.focal_px * MOON_M / 3e7) ** 2
        lit = (render(view)[500:730, 700:940] > 22).sum() / area_px
        assert lit == pytest.approx((1 + math.cos(math.radians(phase_deg))) / 2, abs=0.07)


def test_the_sun_gives_its_direction_through_a_distorting_lens():
    spec = Cameras(distortion=0.08)
    view = scene(toward(24, -15))
    (disc,) = look(view, spec)
    assert disc.dazzling and disc.verdict == "ok"
    assert np.abs(errors_px(disc, view, view.sun_m, 7e8)[:2]).max() < 0.1


def test_the_lit_side_is_found_with_no_word_of_the_sun():
    view = scene(sun_for(toward(5, 5), 100, 70), moon_m=toward(5, 5) * 6e7)
    (disc,) = look(view, told_of_sun=False)
    assert np.abs(errors_px(disc, view, view.moon_m, MOON_M)).max() < 0.6


def test_a_far_moon_is_a_point_of_light():
    view = scene(sun_for(toward(-9, 3), 5), moon_m=toward(-9, 3) * 1.2e9)
    (disc,) = look(view)
    assert disc.verdict == "point"
    assert np.abs(errors_px(disc, view, view.moon_m, MOON_M)[:2]).max() < 0.3


def test_a_body_on_the_edge_is_cut_off():
    view = scene(sun_for(toward(30, 0), 20), earth_m=toward(30, 0) * 1e8)
    assert verdicts(look(view)) == ["cut_off"]


@pytest.mark.parametrize("apart_deg", [1.6, 2.2, 2.8])
def test_the_moon_across_the_earths_limb_spoils_both(apart_deg):
    earth, moon = toward(0, 0), toward(-apart_deg, 0)
    view = scene(sun_for(earth, 30), earth_m=earth * 2e8, moon_m=moon * 7e7)
    assert verdicts(look(view)) in (["overlapped"], ["no_limb"])


def test_a_body_beside_the_sun_is_glared_and_one_further_off_is_not():
    def near_sun(apart_deg):
        """The phase is set apart from the glare, to keep a full Moon in it."""
        moon = scene(-toward(apart_deg, 0), moon_m=toward(apart_deg, 0) * 1e8, rate=(0, 0, 0))
        sun = scene(toward(0, 0), rate=(0, 0, 0))
        both = np.clip(render(moon).astype(int) + render(sun, seed=1) - 16, 0, 255)
        discs = find_discs(both.astype(np.uint8), 0.0, SPEC, STILL)
        moons = [d for d in discs if np.dot(d.direction, toward(apart_deg, 0)) > math.cos(0.02)]
        return verdicts(moons)

    assert "ok" not in near_sun(4.0) and "ok" not in near_sun(6.0)
    assert near_sun(20.0) == ["ok"]


@pytest.mark.parametrize("kind", ["dark", "white", "noise", "stripes", "square", "line"])
def test_a_frame_with_no_body_gives_no_usable_disc(kind):
    frame = render(scene(-toward(0, 0)))
    if kind == "white":
        frame[:] = 255
    elif kind == "noise":
        frame = np.random.default_rng(0).integers(0, 256, frame.shape, np.uint8)
    elif kind == "stripes":
        frame[::16] = frame[1::16] = frame[2::16] = 200
    elif kind == "square":
        frame[300:400, 300:400] = 120
    elif kind == "line":
        frame[300:303, 300:900] = 120
    assert {"ok", "point"}.isdisjoint(d.verdict for d in find_discs(frame, 0.0, SPEC, STILL))


def test_the_lens_maps_back_to_the_same_pixels():
    lens = Lens(Cameras(distortion=0.05), STILL._replace(rate_rad_s=(5.0, -3.0, 1.0)), 0.0)
    points_px = np.random.default_rng(0).uniform(0, 1200, (20, 2))
    assert lens.pixels(lens.rays(points_px, 0.004), 0.004) == pytest.approx(points_px, abs=0.01)

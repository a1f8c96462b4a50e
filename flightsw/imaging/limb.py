"""The centre and apparent radius of each body in a frame, from its sunlit limb."""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np

from flightsw import vectors as v
from flightsw.imaging.cone import Cone, covariance_rad2, fit_cone, fit_without_strays
from flightsw.imaging.lens import Array, Lens
from hal.cameras import Disc, Motion, Pixels
from hal.reading import Vec3
from hal.vehicle_cameras import Cameras

CELL_PX = 4  # blobs are found in a frame this much smaller
LIT_COUNTS, GLARE_COUNTS, SATURATED_COUNTS = 10, 6, 250
LEAST_AREA_PX, LEAST_DAZZLE_PX, MOST_BLOBS, MOST_OUTLINES = 2, 80, 6, 2000
# Under the first radius a body has no limb to fit. Under the second, a failed fit falls back.
LIMB_PX, POINT_PX = 4.5, 9.0
MARGIN_PX, RIM_PX = 12, 2.0
# The limb fades toward the horns, so only this much either side of the Sun's direction is used.
ARC_RAD = math.radians(65)
MOST_POINTS, LEAST_POINTS, LEAST_LIT_WIDTH_PX = 160, 7, 2.5
LEAST_SCATTER_PX, MOST_SCATTER_PX = 0.04, 0.5
_PROFILE_PX = np.arange(-4.0, 4.01, 0.5)
_PAIR, _CELL = np.ones((2, 2), np.uint8), np.ones((CELL_PX, CELL_PX), np.uint8)
_UNKNOWN = ((0.0, 0.0, 0.0),) * 3

cv2.setNumThreads(0)  # the other cores belong to the control cycle


class _Blob(NamedTuple):
    window: Pixels
    corner_px: Array  # of the window, in the frame
    outline_px: Array  # in the frame
    sky: int
    dazzling: bool
    verdict: str


def find_discs(frame: Pixels, time_s: float, spec: Cameras, motion: Motion) -> tuple[Disc, ...]:
    lens = Lens(spec, motion, time_s)
    # The least of four neighbours loses hot pixels; the most of a cell keeps a faint, far Moon.
    pooled = cv2.dilate(cv2.erode(frame, _PAIR), _CELL, anchor=(0, 0))
    small = np.ascontiguousarray(pooled[::CELL_PX, ::CELL_PX])
    sample = np.sort(small[::8, ::8], axis=None)
    black = int(sample[len(sample) // 10])
    lit = cv2.threshold(small, black + LIT_COUNTS - 2, 1, cv2.THRESH_BINARY)[1]
    outlines = cv2.findContours(lit, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxes = [
        (x, y, width, height)
        for x, y, width, height in map(cv2.boundingRect, outlines[:MOST_OUTLINES])
        if small[y : y + height, x : x + width].max() > black + LIT_COUNTS + 1
    ]
    boxes.sort(key=lambda box: -box[2] * box[3])
    blobs = [_blob(frame, box, black) for box in boxes[:MOST_BLOBS]]
    return _apart([_measure(blob, lens, motion) for blob in blobs if blob is not None], lens)


def _blob(frame: Pixels, cells: Any, black: int) -> _Blob | None:
    left, top, width, height = (n * CELL_PX for n in cells)
    window, corner = _window(frame, left, top, width, height)
    burnt = cv2.threshold(window, SATURATED_COUNTS, 1, cv2.THRESH_BINARY)[1]
    if dazzling := cv2.countNonZero(burnt) >= LEAST_DAZZLE_PX:
        lit, sky, glared = burnt, black, False
    else:
        rim = np.sort(np.concatenate([window[0], window[-1], window[:, 0], window[:, -1]]))
        low, sky, high = (int(rim[len(rim) * n // 4]) for n in (1, 2, 3))
        glared = sky > black + GLARE_COUNTS or high - low > 2 * LIT_COUNTS
        lit = cv2.threshold(cv2.blur(window, (2, 2)), sky + LIT_COUNTS, 1, cv2.THRESH_BINARY)[1]
    outlines = cv2.findContours(lit, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    # A neighbour may reach into the margin.
    own = [o for o in outlines if 0 <= o[:, 0, 0].mean() + corner[0] - left <= width]
    own = [o for o in own if 0 <= o[:, 0, 1].mean() + corner[1] - top <= height]
    outline = max(own, key=cv2.contourArea, default=None)
    least_px = LEAST_DAZZLE_PX if dazzling else LEAST_AREA_PX
    if outline is None or cv2.contourArea(outline) + len(outline) / 2 < least_px:
        return None
    outline_px = outline[:, 0] + corner
    edge_px = _PROFILE_PX[-1] + 1
    room_px = np.array(frame.shape[::-1]) - 1 - edge_px
    verdict = "glared" if glared else "ok"
    if outline_px.min() < edge_px or (outline_px.max(0) > room_px).any():
        verdict = "cut_off"
    if dazzling:
        window, corner = _window(frame, *cv2.boundingRect(outline_px.astype(np.int32)))
    return _Blob(window, corner, outline_px, sky, dazzling, verdict)


def _window(frame: Pixels, left: int, top: int, width: int, height: int) -> tuple[Pixels, Array]:
    x, y = max(0, left - MARGIN_PX), max(0, top - MARGIN_PX)
    window = frame[y : top + height + MARGIN_PX, x : left + width + MARGIN_PX]
    return window, np.array([x, y], float)


def _measure(blob: _Blob, lens: Lens, motion: Motion) -> Disc:
    outline_px = blob.outline_px[:: 1 + len(blob.outline_px) // (3 * MOST_POINTS)]
    # Even a crescent's horns span a diameter.
    middle_px, reach_px = cv2.minEnclosingCircle(outline_px.astype(np.float32))
    time_s = lens.time_s(float(middle_px[1]))
    middle, lit_side = lens.rays(np.array([middle_px, outline_px.mean(0)]), time_s).tolist()
    if motion.sun is not None and not blob.dazzling:
        lit_side = lens.turned(np.array([motion.sun]), motion.time_s, time_s)[0].tolist()
    cone = Cone(tuple(middle), math.atan(reach_px / lens.focal_px))
    sunward = _across(cone.axis, tuple(lit_side))
    rough = Disc(blob.verdict, blob.dazzling, time_s, *cone, sunward, _UNKNOWN, 0.0)
    if blob.verdict != "ok":
        return rough
    disc = rough._replace(verdict="no_limb")
    if reach_px >= LIMB_PX:
        disc = _fit_limb(blob, lens, rough, outline_px, np.array(middle_px), tuple(lit_side))
    if disc.verdict in ("no_limb", "thin") and reach_px < POINT_PX:
        return _as_point(blob, lens, rough, np.array(middle_px), reach_px)
    return disc


def _as_point(blob: _Blob, lens: Lens, rough: Disc, middle_px: Array, reach_px: float) -> Disc:
    rows, columns = np.mgrid[: blob.window.shape[0], : blob.window.shape[1]]
    x, y = middle_px - blob.corner_px
    near = np.hypot(columns - x, rows - y) < reach_px + 2
    light = np.maximum(blob.window[near] - (blob.sky + 2.0), 0.0)
    centre_px = np.array([light @ columns[near], light @ rows[near]]) / light.sum()
    direction = tuple(lens.rays(centre_px[None] + blob.corner_px, rough.time_s)[0].tolist())
    rad2 = (LEAST_SCATTER_PX + 3 * (reach_px + 2) ** 2 / float(light.sum())) ** 2 / lens.focal_px**2
    return rough._replace(
        verdict="point",
        direction=direction,
        sunward=_across(direction, rough.sunward),
        covariance_rad2=((rad2, 0.0, 0.0), (0.0, rad2, 0.0), (0.0, 0.0, 0.0)),
    )


def _fit_limb(
    blob: _Blob, lens: Lens, rough: Disc, outline_px: Array, middle_px: Array, lit_side: Vec3
) -> Disc:
    time_s, sunward, cone = rough.time_s, rough.sunward, Cone(rough.direction, rough.radius_rad)
    outline, reach_px = lens.rays(outline_px, time_s), math.tan(cone.radius_rad) * lens.focal_px
    pixel_rad, on_limb = 1 / lens.focal_px, np.full(len(outline), True)
    if not blob.dazzling:
        for _ in range(2):
            on_limb = _on_arc(outline, cone.axis, sunward)
            on_limb &= _outermost(outline, cone.axis, sunward, pixel_rad)
            if on_limb.sum() < LEAST_POINTS:
                return rough._replace(verdict="no_limb")
            cone = fit_cone(outline[on_limb])
            sunward = _across(cone.axis, lit_side)
    points_px = outline_px[on_limb]
    points_px = points_px[:: 1 + len(points_px) // MOST_POINTS]
    rays = lens.rays(_edges_px(blob, points_px, middle_px), time_s)
    cone, kept = fit_without_strays(rays, 0.3 * pixel_rad)
    scatter_px = math.sqrt((cone.outside_rad(kept) ** 2).sum() / max(len(kept) - 3, 1)) / pixel_rad
    radius_px, sunward = cone.radius_rad / pixel_rad, _across(cone.axis, lit_side)
    if len(kept) < LEAST_POINTS or not 0.5 * reach_px < radius_px < 2 * reach_px:
        return rough._replace(verdict="no_limb")
    astride = np.abs(outline @ v.cross(cone.axis, sunward)) < (1 + radius_px / 100) * pixel_rad
    width_px = float(np.ptp(outline[astride] @ sunward)) / pixel_rad if astride.any() else 0.0
    verdict = "ok"
    spills = cone.outside_rad(outline).max() / pixel_rad > 3 + 0.03 * radius_px
    if spills or len(kept) < 0.8 * len(rays) or scatter_px > MOST_SCATTER_PX + radius_px / 1000:
        verdict = "overlapped"
    elif width_px < LEAST_LIT_WIDTH_PX:
        verdict = "thin"
    # Neighbouring points share pixels, so they count for half.
    sigma_rad = math.sqrt(2) * max(scatter_px, LEAST_SCATTER_PX) * pixel_rad
    x, y, z = map(tuple, covariance_rad2(cone, kept, sunward, sigma_rad).tolist())
    return Disc(verdict, blob.dazzling, time_s, *cone, sunward, (x, y, z), width_px)


def _across(axis: Vec3, toward: Vec3) -> Vec3:
    side = v.cross(axis, toward)
    return v.unit(v.cross(side if v.norm(side) > 1e-9 else (0.0, 1.0, 0.0), axis))


def _on_arc(rays: Array, axis: Vec3, sunward: Vec3) -> Any:
    return np.abs(np.arctan2(rays @ v.cross(axis, sunward), rays @ sunward)) < ARC_RAD


def _outermost(rays: Array, axis: Vec3, sunward: Vec3, pixel_rad: float) -> Any:
    """Those that the Sun's light meets first. A crescent's terminator lies behind its limb."""
    along, across = rays @ sunward, rays @ v.cross(axis, sunward)
    # The outline runs once round, so its sunward side is where it heads one way.
    heading = np.roll(across, -2) - np.roll(across, 2)
    area = float(along @ heading)
    return heading * math.copysign(1.0, area) > 0.2 * pixel_rad


def _edges_px(blob: _Blob, points_px: Array, middle_px: Array) -> Array:
    """Each point moved along its radius to where the light falls fastest."""
    outward = points_px - middle_px
    outward /= np.maximum(np.hypot(*outward.T), 1e-6)[:, None]
    places = (points_px - blob.corner_px)[:, None] + outward[:, None] * _PROFILE_PX[:, None]
    profiles = cv2.remap(
        blob.window.astype(np.float32),
        places.astype(np.float32),
        None,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REPLICATE,
    )
    # A bright cloud just inside a dim limb has the steeper edge, so it is cut down to the limb's.
    rim = profiles[:, _PROFILE_PX >= -RIM_PX].max(1, keepdims=True)
    profiles = np.minimum(profiles, rim + 0.15 * (rim - blob.sky))
    fall = profiles[:, :-2] - profiles[:, 2:]
    weights = np.maximum(fall - 0.4 * fall.max(1, keepdims=True), 0.0) + 1e-9
    shift_px = weights @ _PROFILE_PX[1:-1] / weights.sum(1)
    return np.array(points_px + outward * shift_px[:, None])


def _apart(discs: list[Disc], lens: Lens) -> tuple[Disc, ...]:
    """The dark side of one body can hide another, and leave no trace in the frame."""

    def crowded(disc: Disc) -> bool:
        for other in discs:
            there = lens.turned(np.array([other.direction]), other.time_s, disc.time_s)[0]
            gap_rad = v.angle_rad(disc.direction, tuple(there)) - disc.radius_rad - other.radius_rad
            if other is not disc and other.verdict == "ok" and gap_rad < 2 / lens.focal_px:
                return True
        return False

    if len(discs) < 2:
        return tuple(discs)
    return tuple(
        disc._replace(verdict="overlapped")
        if disc.verdict in ("ok", "point") and crowded(disc)
        else disc
        for disc in discs
    )

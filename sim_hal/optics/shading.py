"""The light that falls on each pixel of a window, ray by ray. Compiled."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hal.reading import Vec3

F = TypeVar("F", bound=Callable[..., Any])

# A row of `bodies`, in camera axes at the frame's time. Lengths are in the body's radii.
CENTRE, SUN, AXES, FLATTENING, KIND, BRIGHTNESS = 0, 3, 6, 15, 16, 17
BODY_SIZE = 18
EARTH, MOON, STAR = 0.0, 1.0, 2.0
# A rank-1 lattice spreads the rays of an edge pixel over its area and its exposure.
_RAYS, _STRIDE_Y, _STRIDE_T = 34, 21, 13


def _compiled(function: F) -> F:
    return cast(F, numba.njit(cache=True, error_model="numpy", fastmath=True)(function))


@_compiled
def _dot(row: Any, at: int, a: Vec3) -> float:
    product: float = row[at] * a[0] + row[at + 1] * a[1] + row[at + 2] * a[2]
    return product


@_compiled
def _ray(lens: Any, column: float, row: float, line: float, late_s: float) -> Vec3:
    """`lens`: centre column and row, focal length, distortion, row time, rate and its slope."""
    x, y = (column - lens[0]) / lens[2], (row - lens[1]) / lens[2]
    stretch = 1.0 + lens[3] * (x * x + y * y)
    x, y = x * stretch, y * stretch
    z = 1.0 / math.sqrt(1.0 + x * x + y * y)
    x, y = x * z, y * z
    t = (line - lens[1]) * lens[4] + late_s
    a = (lens[5] + 0.5 * lens[8] * t) * t
    b = (lens[6] + 0.5 * lens[9] * t) * t
    c = (lens[7] + 0.5 * lens[10] * t) * t
    square = a * a + b * b + c * c
    sine, versine = 1 - square / 6 * (1 - square / 20), 0.5 - square / 24 * (1 - square / 30)
    p, q, r = b * z - c * y, c * x - a * z, a * y - b * x
    return (
        x + sine * p + versine * (b * r - c * q),
        y + sine * q + versine * (c * p - a * r),
        z + sine * r + versine * (a * q - b * p),
    )


@_compiled
def _surface(body: Any, ray: Vec3, pattern: Any) -> float:
    """The light from where the ray meets the body, or -1 if it misses."""
    # Stretched along its pole, the spheroid is a unit sphere.
    polar = 1.0 / (1.0 - body[FLATTENING])
    centre = (body[CENTRE], body[CENTRE + 1], body[CENTRE + 2])
    dx, dy, dz = _dot(body, AXES, ray), _dot(body, AXES + 3, ray), _dot(body, AXES + 6, ray) * polar
    cx, cy = _dot(body, AXES, centre), _dot(body, AXES + 3, centre)
    cz = _dot(body, AXES + 6, centre) * polar
    reach = (dx * cx + dy * cy + dz * cz) / (dx * dx + dy * dy + dz * dz)
    x, y, z = dx * reach - cx, dy * reach - cy, dz * reach - cz
    inside = 1.0 - x * x - y * y - z * z
    if inside <= 0.0 or reach <= 0.0:
        return -1.0
    brightness: float = body[BRIGHTNESS]
    if body[KIND] == STAR:
        return brightness
    seen = math.sqrt(inside)  # the cosine of the angle of view
    back = seen / math.sqrt(dx * dx + dy * dy + dz * dz)
    x, y, z = x - dx * back, y - dy * back, z - dz * back
    sun = (body[SUN], body[SUN + 1], body[SUN + 2])
    lit: float = (
        x * _dot(body, AXES, sun) + y * _dot(body, AXES + 3, sun) + z * _dot(body, AXES + 6, sun)
    )
    if lit <= 0.0:
        return 0.0
    half = (len(pattern) - 1) / 2
    shade: float = pattern[
        int(half * (x + 1) + 0.5), int(half * (y + 1) + 0.5), int(half * (z + 1) + 0.5)
    ]
    grazing: float = lit / (lit + seen)  # Lommel-Seeliger: dust, and thin air
    if body[KIND] == MOON:
        return brightness * (0.65 + 0.35 * shade) * 2.0 * grazing
    return brightness * ((0.06 + 0.64 * shade) * lit + 0.2 * grazing)


@_compiled
def _light(bodies: Any, ray: Vec3, pattern: Any) -> float:
    for i in range(len(bodies)):  # the nearest first
        light = _surface(bodies[i], ray, pattern)
        if light >= 0.0:
            return light
    return 0.0


@_compiled
def shade_window(
    box: Any, lens: Any, exposure_s: float, bodies: Any, halo: Any, pattern: Any
) -> Any:
    """Counts for rows box[0]:box[1] and columns box[2]:box[3].

    `halo`: the Sun's direction, then the halo's peak counts, core angle and outer angle.
    """
    window = np.zeros((box[1] - box[0], box[3] - box[2]), np.float32)
    # Between these cosines from a body's centre, a pixel may hold its limb.
    near = np.empty((len(bodies), 5))
    for k in range(len(bodies)):
        distance = math.sqrt(bodies[k, 0] ** 2 + bodies[k, 1] ** 2 + bodies[k, 2] ** 2)
        radius = math.asin(min(1.0, 1.0 / distance))
        smear = math.sqrt(lens[5] ** 2 + lens[6] ** 2 + lens[7] ** 2) * exposure_s
        margin = 1.5 / lens[2] + smear
        near[k, :3] = bodies[k, :3] / distance
        near[k, 3] = math.cos(radius + margin)
        near[k, 4] = math.cos(max(0.0, radius * (1 - 2 * bodies[k, FLATTENING]) - margin))
    for i in range(box[0], box[1]):
        for j in range(box[2], box[3]):
            ray = _ray(lens, j, i, i, 0.0)
            within = on_limb = False
            for k in range(len(bodies)):
                cosine = near[k, 0] * ray[0] + near[k, 1] * ray[1] + near[k, 2] * ray[2]
                within |= cosine > near[k, 3]
                on_limb |= near[k, 3] < cosine <= near[k, 4]
            light = 0.0
            if on_limb:
                for n in range(_RAYS):
                    x = (n + 0.5) / _RAYS - 0.5
                    y = (n * _STRIDE_Y % _RAYS + 0.5) / _RAYS - 0.5
                    t = (n * _STRIDE_T % _RAYS + 0.5) / _RAYS - 0.5
                    light += _light(bodies, _ray(lens, j + x, i + y, i, t * exposure_s), pattern)
                light /= _RAYS
            elif within:
                light = _light(bodies, ray, pattern)
            apart2 = 2.0 - 2.0 * _dot(halo, 0, ray)
            if apart2 < halo[5] ** 2:
                falling = 1.0 / (1.0 + apart2 / halo[4] ** 2)
                light += halo[3] * falling * math.sqrt(falling) * (1.0 - apart2 / halo[5] ** 2)
            window[i - box[0], j - box[2]] = light
    return window

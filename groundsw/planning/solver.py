"""Gauss and Newton's least squares, for a handful of unknowns."""

from collections.abc import Callable

import numpy as np

from sim_hal.kepler import Array

MOST_STEPS = 40
MOST_HALVINGS = 12
NUDGE = 1e-3


def least_squares(residuals: Callable[[Array], Array], start: Array, longest_step: float) -> Array:
    """The best found. Unknowns are scaled so that NUDGE is a small change in any of them."""
    best, misses = start, residuals(start)
    for _ in range(MOST_STEPS):
        nudged = [residuals(best + nudge) for nudge in NUDGE * np.eye(len(best))]
        slopes = (np.array(nudged) - misses).T / NUDGE
        if not np.isfinite(slopes).all():
            break
        step = -np.linalg.lstsq(slopes, misses, rcond=None)[0]
        step *= longest_step / max(longest_step, float(np.linalg.norm(step)))
        for _ in range(MOST_HALVINGS):
            tried = residuals(best + step)
            if tried @ tried < misses @ misses:
                break
            step /= 2
        else:
            break
        gain = 1 - (tried @ tried) / (misses @ misses)
        best, misses = best + step, tried
        if gain < 1e-4 or misses @ misses < 1e-12:
            break
    return best

"""Choosing burns that meet a target, at the least cost in water and in turns."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Protocol

import numpy as np

from groundsw.planning.flyby import Flyby, PlanError, next_pass
from groundsw.planning.model import Burn, Model, State
from groundsw.planning.solver import least_squares
from groundsw.planning.wording import hours, utc
from sim_hal.kepler import Array

# These weigh as much as missing a target by its tolerance: changing a burn's size by so much,
# moving it in time, and turning it from its planned direction, which spends the scarce cold gas.
CHANGE_M_S, SHIFT_S, TURN_RAD = 5.0, 4 * 3600.0, 0.1
# A new plan leaves a good share to its later burns. Their corrections then change their size
# rather than their direction.
LATER_WEIGHT = 0.85
LONGEST_STEP_M_S = 15.0
# A target counts as reached within this many tolerances.
MOST_MISS = 5.0


class Target(Protocol):
    def misses(self, model: Model, state: State, burns: Sequence[Burn]) -> Array:
        """In tolerances."""


def _weights_s_m(planned: Burn, first: bool) -> Array:
    if not (size_m_s := planned.size_m_s):
        return np.eye(3) / CHANGE_M_S * (1.0 if first else LATER_WEIGHT)
    along = np.outer(planned.delta_v_N_m_s, planned.delta_v_N_m_s) / size_m_s**2
    across_m_s = max(TURN_RAD * size_m_s, CHANGE_M_S / 4)
    return np.array(along / CHANGE_M_S + (np.eye(3) - along) / across_m_s)


def retarget(
    model: Model,
    state: State,
    planned: Sequence[Burn],
    targets: Sequence[Target],
    may_shift: bool = False,
) -> list[Burn]:
    """Burns as like the planned ones as the last target allows.

    The targets before it only lead the search there, each from the answer to the one before.
    The problem has false minima, so the search is repeated with ever fewer of them.
    With `may_shift`, the burns after the first may move in time.
    """
    count = len(planned)
    weights = np.array([_weights_s_m(burn, burn is planned[0]) for burn in planned])
    first_m_s = np.array([burn.delta_v_N_m_s for burn in planned])

    def burns(changes: Array) -> list[Burn]:
        shifts_s = np.zeros(count)
        shifts_s[count - len(changes[3 * count :]) :] = changes[3 * count :] * SHIFT_S / CHANGE_M_S
        vectors = first_m_s + changes[: 3 * count].reshape(-1, 3)
        return [
            Burn(burn.utc_s + shift_s, vector)
            for burn, shift_s, vector in zip(planned, shifts_s.tolist(), vectors, strict=True)
        ]

    def residuals(target: Target, changes: Array) -> Array:
        costs = weights @ changes[: 3 * count].reshape(-1, 3, 1)
        misses = target.misses(model, state, burns(changes))
        return np.hstack([misses, costs.ravel(), changes[3 * count :] / CHANGE_M_S])

    def solved(route: Sequence[Target]) -> Array:
        changes = np.zeros(3 * count + may_shift * (count - 1))
        for target in route:
            changes = least_squares(partial(residuals, target), changes, LONGEST_STEP_M_S)
        return changes

    answers = [solved(targets[skipped:]) for skipped in range(len(targets))]
    return burns(min(answers, key=lambda x: math.hypot(*residuals(targets[-1], x))))


def aim_at_flyby(model: Model, state: State, planned: Sequence[Burn], flyby: Flyby) -> list[Burn]:
    """Raises PlanError if the thruster cannot get there."""
    unaided = next_pass(model, state)
    if planned[0].utc_s >= unaided.utc_s:
        raise PlanError(f"the flyby comes at {utc(unaided.utc_s)}, before the burn")
    burns = retarget(model, state, planned, [flyby])
    found, firings = next_pass(model, state, burns), model.firings(burns)
    missed = math.hypot(*flyby.offset_m(found)) > MOST_MISS * flyby.tolerance_m
    if missed or firings[-1].end_utc_s > found.utc_s:
        size_m_s = sum(burn.size_m_s for burn in burns)
        rate_m_s2 = size_m_s / sum(f.end_utc_s - f.start_utc_s for f in firings)
        raise PlanError(
            f"the thruster is too slow: at {rate_m_s2 * 86400:.1f} m/s a day, it cannot move the"
            f" pass from {unaided.height_m / 1e3:,.0f} km high at"
            f" {math.degrees(unaided.side_rad):.0f}° to the one wanted in the"
            f" {hours(unaided.utc_s - planned[0].utc_s)} that are left"
        )
    check_water(model, burns)
    return burns


def check_water(model: Model, burns: Sequence[Burn]) -> None:
    needed_m_s = sum(burn.size_m_s for burn in burns)
    if needed_m_s > (most_m_s := model.thruster.most_delta_v_m_s(model.water_kg)):
        raise PlanError(f"it takes {needed_m_s:.1f} m/s, and the water gives {most_m_s:.1f}")

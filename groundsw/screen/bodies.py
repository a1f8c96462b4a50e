"""The Sun and Moon, tabulated from ERFA so that compiled code can follow them for years."""

import math
from typing import Any, NamedTuple

import erfa
import numpy as np

from groundsw.screen.compiled import compiled
from hal.reading import Vec3
from sim_hal.kepler import Array
from sim_hal.physics.orbit import AU_M
from sim_hal.physics.vectors import plus, scale, vec

DAY_S = 86400.0
YEAR_S = 365.25 * DAY_S
UNIX_EPOCH_JD = 2440587.5
TT_MINUS_UTC_S = 69.184
# A cubic through rows this far apart puts the Moon within 5 km.
ROW_S = DAY_S


class Bodies(NamedTuple):
    """Each table is indexed by [row, position or velocity, axis]."""

    first_utc_s: float
    sun_N: Array
    moon_N: Array

    @property
    def span_s(self) -> float:
        return (len(self.sun_N) - 3) * ROW_S


def tabulate(first_utc_s: float, last_utc_s: float) -> Bodies:
    rows = math.ceil((last_utc_s - first_utc_s) / ROW_S) + 3
    tt_days = (first_utc_s + TT_MINUS_UTC_S + ROW_S * np.arange(rows)) / DAY_S
    # The ufunc does not warn after 2100, where the series is still far better than needed here.
    earth = erfa.ufunc.epv00(UNIX_EPOCH_JD, tt_days)[0]
    return Bodies(first_utc_s, -_in_si(earth), _in_si(erfa.moon98(UNIX_EPOCH_JD, tt_days)))


def _in_si(states: Any) -> Array:
    return np.stack([states["p"] * AU_M, states["v"] * AU_M / DAY_S], axis=1)


@compiled
def position_N_m(table: Any, since_first_s: float) -> Vec3:
    row = int(since_first_s / ROW_S)
    x = since_first_s / ROW_S - row
    late = x * x * (3.0 - 2.0 * x)
    between = plus(scale(vec(table[row, 0]), 1.0 - late), vec(table[row + 1, 0]), late)
    between = plus(between, vec(table[row, 1]), ROW_S * x * (1.0 - x) ** 2)
    return plus(between, vec(table[row + 1, 1]), -ROW_S * x * x * (1.0 - x))

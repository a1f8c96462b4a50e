"""An independent flight past the Moon: scipy, on ERFA's Sun and Moon with no table between."""

import erfa
import numpy as np
from scipy.integrate import solve_ivp

AU_M, MOON_RADIUS_M = 1.495978707e11, 1737.4e3


def moon_state(utc_s):
    moon = erfa.moon98(2440587.5, (utc_s + 69.184) / 86400)
    return np.hstack([moon["p"] * AU_M, moon["v"] * AU_M / 86400])


def sun_m(utc_s):
    return -erfa.epv00(2440587.5, (utc_s + 69.184) / 86400)[0]["p"] * AU_M


def _slope(utc_s, state, thrust_m_s2, j2):
    r, size = state[:3], np.linalg.norm(state[:3])
    bulge = 1.5 * j2 * (6378137.0 / size) ** 2 * (np.array([1, 1, 3]) - 5 * (r[2] / size) ** 2)
    pull = thrust_m_s2 - 3.986004418e14 * r / size**3 * (1 + bulge)
    for mu, at in ((4.9028e12, moon_state(utc_s)[:3]), (1.32712440018e20, sun_m(utc_s))):
        pull += mu * ((at - r) / np.linalg.norm(at - r) ** 3 - at / np.linalg.norm(at) ** 3)
    return np.hstack([state[3:], pull])


def _opening(utc_s, state, *_):
    apart = state - moon_state(utc_s)
    return apart[:3] @ apart[3:]


_opening.direction = 1


def fly(state, from_utc_s, to_utc_s, thrust_m_s2=0.0, j2=1.08262668e-3):
    """The last state; and the time, and state from the Moon, of each least distance."""
    path = solve_ivp(
        _slope,
        (from_utc_s, to_utc_s),
        state,
        "DOP853",
        args=(thrust_m_s2, j2),
        events=_opening,
        rtol=1e-10,
        atol=1e-5,
    )
    passes = zip(path.t_events[0], path.y_events[0], strict=True)
    return path.y[:, -1], [(at_s, there - moon_state(at_s)) for at_s, there in passes]

"""Sun, Moon, the Earth's turn and its field coefficients, from ERFA and the IGRF table."""

from datetime import UTC, datetime
from functools import cache
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from hal.shipped import igrf_table
from sim_hal.physics.orbit import AU_M
from sim_hal.physics.record import IGRF_DEGREE, Craft

SKY_INTERVAL_S = 3600.0
_DAY_S = 86400.0
_UNIX_EPOCH_JD = 2440587.5
_TT_MINUS_UTC_S = 69.184
_EARTH_RATE_RAD_S = 7.292115e-5
_IGRF_RADIUS_M = 6371200.0


@cache
def _gauss_t() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The epochs in Unix time, and coefficients by [epoch, g or h, degree, order]."""
    years, values_nt = igrf_table()
    gauss_t = np.zeros((len(years), 2, IGRF_DEGREE + 1, IGRF_DEGREE + 1))
    for (n, m), series_nt in values_nt.items():
        gauss_t[:, int(m < 0), n, abs(m)] = np.array(series_nt) * 1e-9
    return np.array([datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in years]), gauss_t


def set_igrf(c: Craft, utc_s: float) -> None:
    """Past the table's last epoch, the field stays as it was then."""
    epochs_s, gauss_t = _gauss_t()
    place = float(np.interp(utc_s, epochs_s, np.arange(len(epochs_s))))
    i = min(int(place), len(epochs_s) - 2)
    c.gauss_g_t, c.gauss_h_t = gauss_t[i] + (place - i) * (gauss_t[i + 1] - gauss_t[i])
    c.field_degree, c.field_radius_m = IGRF_DEGREE, _IGRF_RADIUS_M


def _parabola(states: Any) -> NDArray[np.float64]:
    position_m, velocity_m_s = states["p"] * AU_M, states["v"] * AU_M / _DAY_S
    bend = 0.5 * (velocity_m_s[1] - velocity_m_s[0]) / SKY_INTERVAL_S
    return np.array([position_m[0], velocity_m_s[0], bend])


def set_sky(c: Craft, utc_s: float) -> None:
    """Good from the craft's present time, whose UTC is given, for SKY_INTERVAL_S."""
    tt_days = (utc_s + _TT_MINUS_UTC_S + np.array([0.0, SKY_INTERVAL_S])) / _DAY_S
    c.sky_time_s = c.time_s
    c.sun_N = -_parabola(erfa.epv00(_UNIX_EPOCH_JD, tt_days)[0])
    c.moon_N = _parabola(erfa.moon98(_UNIX_EPOCH_JD, tt_days))
    c.earth_from_N = erfa.c2t00b(_UNIX_EPOCH_JD, tt_days[0], _UNIX_EPOCH_JD, utc_s / _DAY_S, 0, 0)
    c.earth_rate_rad_s = _EARTH_RATE_RAD_S
    set_igrf(c, utc_s)


def from_moon(c: Craft) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The craft's position and velocity relative to the Moon, in m and m/s."""
    dt_s = c["time_s"] - c["sky_time_s"]
    moon_m, moon_m_s = np.array([[1.0, dt_s, dt_s * dt_s], [0.0, 1.0, 2 * dt_s]]) @ c["moon_N"]
    return c["position_N_m"] - moon_m, c["velocity_N_m_s"] - moon_m_s


def inertial_from_teme(utc_s: float) -> NDArray[np.float64]:
    """The rotation out of SGP4's frame: true equator, mean equinox."""
    tt_days = (utc_s + _TT_MINUS_UTC_S) / _DAY_S
    true_from_N = erfa.pnm80(_UNIX_EPOCH_JD, tt_days)
    return np.array(erfa.rz(erfa.eqeq94(_UNIX_EPOCH_JD, tt_days), true_from_N).T)

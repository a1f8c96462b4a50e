"""Navigation by images alone, with no turn to help the calibration. `pytest -s` gives the table."""

import time

import numpy as np
import pytest

from flightsw.imaging.timed import TimedImager
from tests.cislunar import by_moon, coast, outbound, table

pytestmark = pytest.mark.validate
DAYS = range(0, 30, 3)  # of release, after 1 June 2027: once round the month
SPARING = tuple(  # as in the scenario `lunar`
    f"vehicle.parameters.{setting}"
    for setting in ("fix_period_s=1800", "coast_period_s=900", "record_period_s=300")
)


def summary(rig):
    _, errors, sigmas, _, _ = table(rig)
    size_km = np.linalg.norm(errors[:, :3], axis=1) / 1e3
    return size_km, np.linalg.norm(sigmas[:, :3], axis=1) / 1e3, rig.optics.metrics()


@pytest.mark.parametrize("day", DAYS)
def test_from_1000_km_and_10_m_s_off_it_gets_within_100_km(tmp_path, monkeypatch, day):
    discs, spent_s = TimedImager.discs, [0.0]

    def timed(imager):
        began_s, answer = time.process_time(), discs(imager)
        spent_s[0] += time.process_time() - began_s
        return answer

    monkeypatch.setattr(TimedImager, "discs", timed)
    seed, spin = 100 + day, 6.0 * (-1) ** day
    rig = coast(tmp_path, day, outbound(day), *SPARING, seed=seed, spin=spin, errors=(1e6, 10.0))
    rig.run(4 * 86400)
    size_km, sigma_km, metrics = summary(rig)
    by_day = [
        f"{size_km[i]:.0f} ({sigma_km[i]:.0f})"
        for i in np.searchsorted(table(rig)[0], np.array([0, 1, 2, 3, 3.99]) * 86400)
    ]
    print(f"\nday {day}: km", *by_day, metrics, f"images {spent_s[0]:.1f} s")
    assert metrics["nav_within_3_sigma"] >= 0.95
    assert size_km[-1] < 100


@pytest.mark.parametrize("seed", [11, 13])
@pytest.mark.parametrize(
    ("name", "state", "errors", "hours"),
    [
        ("flyby", (40_000, 0.95, 0.12), (1e5, 1.0), 20),
        ("orbit", (12_000, 0.0, 0.36), (5e4, 1.0), 48),
    ],
)
def test_it_stays_honest_close_to_the_moon(tmp_path, name, state, errors, hours, seed):
    day = 7 * seed - 68
    rig = coast(tmp_path, day, by_moon(day, *state), *SPARING, seed=seed, errors=errors)
    rig.run(hours * 3600)
    size_km, sigma_km, metrics = summary(rig)
    print(f"\n{name} {seed}: worst {size_km.max():.0f} km, last σ {sigma_km[-1]:.0f} km", metrics)
    assert metrics["nav_within_3_sigma"] >= 0.95 and size_km[-1] < 100

"""The long runs behind the figures in docs/lunar.md. `make validate` runs them."""

import statistics

import numpy as np
import pytest

from groundsw import simulate
from groundsw.campaign import run_campaign
from tests import three_body

pytestmark = pytest.mark.validate


def test_twenty_flybys_are_within_200_km():
    results = run_campaign("lunar", 20)
    figures = {
        name: sorted(run.figures[name] for run in results.outcomes)
        for name in (
            *("flyby_error_km", "nav_error_km", "coast_to_flyby_days", "nav_within_3_sigma"),
            *("reorient_error_deg", "co2_over_ideal", "co2_left_kg", "delta_v_m_s"),
        )
    }
    figures["cpu_time_s"] = sorted(run.cpu_time_s for run in results.outcomes)
    for name, values in figures.items():
        print(
            f"\n{name}: {values[0]:.4g}, median {statistics.median(values):.4g}, {values[-1]:.4g}"
        )
    assert results.summary["failed_seeds"] == []
    assert max(map(abs, figures["flyby_error_km"])) <= 200
    assert figures["coast_to_flyby_days"][0] >= 1
    assert figures["nav_error_km"][-1] <= 100
    assert figures["nav_within_3_sigma"][0] >= 0.95
    assert figures["reorient_error_deg"][-1] <= 2 and figures["co2_over_ideal"][-1] <= 1.15


def test_the_capture_ends_bound_to_the_moon(tmp_path):
    run = simulate("lunar-capture", out=tmp_path)
    summary, truth = run.summary, run.truth()
    print("\n", summary["goal_checks"], summary["metrics"], summary["delta_v_m_s"])
    assert run.ok
    assert summary["metrics"]["water_left_kg"] > 0 and summary["metrics"]["co2_left_kg"] > 0
    last_month = truth["t_s"] >= truth["t_s"][-1] - 30 * 86400
    assert summary["pulses"][-1]["t_s"] < truth["t_s"][last_month][0]
    assert truth["moon_distance_m"][last_month].max() < 66_000e3

    # It is no passing visit: scipy keeps it there for two months more.
    end_s = np.datetime64(summary["epoch_utc"][:19], "s").astype(float) + truth["t_s"][-1]
    end = [truth[name][-1] for name in ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")]
    last, passes = three_body.fly(end, end_s, end_s + 60 * 86400)
    assert np.linalg.norm((last - three_body.moon_state(end_s + 60 * 86400))[:3]) < 66_000e3
    assert min(np.linalg.norm(there[:3]) for _, there in passes) > three_body.MOON_RADIUS_M

import json

import numpy as np
import plotly.graph_objects as go
import pytest

from groundsw.report import write_report
from groundsw.report.orbits import EARTH_J2, EARTH_RADIUS_M, elements
from hal.errors import InputError
from tests.groundsw.report.browser import assert_sound, open_page
from tests.groundsw.report.folders import (
    MU,
    Page,
    write_mission,
    write_record,
    write_summary,
    write_truth,
    write_years,
)

MARKUP = '</script><img src="x" onerror="fail()"><a href="x">é & {{ 1 }}</a><!--'


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mission")
    write_mission(folder, MARKUP)
    return write_report(folder)


def test_the_verdict_comes_first_and_then_each_section(mission):
    assert list(Page(mission).text) == [
        *("verdict", "modes", "spin", "pointing", "estimate-against-truth", "tank", "battery"),
        *("pulses", "orbit", "faults", "violations", "events", "metrics"),
    ]


def test_every_figure_is_one_that_plotly_accepts(mission):
    figures = Page(mission).figures
    assert len(figures) > 15
    for figure in figures.values():
        assert go.Figure(figure).data


def test_users_text_stays_text(mission):
    page = Page(mission)
    assert "img" not in page.tags
    for section in ("verdict", "modes", "faults", "violations", "events"):
        assert MARKUP in page.text[section]


def test_a_detection_is_set_against_its_injection_with_the_evidence(mission):
    _, injected, _, detected = Page(mission).rows["faults"]
    assert injected[:3] == ["00:16:40.0", "coil_dead", "coil_dead, after 12 s"]
    assert detected == ["00:16:52.0", "coil_dead", f"no current in {MARKUP}"]


def test_it_draws_offline_in_a_browser_and_zooms_together(mission, tmp_path):
    script = """
        const [first, second] = document.querySelectorAll(".plot");
        await Plotly.relayout(first, { "xaxis.range": [2, 3] });
        return second.layout.xaxis.range;
    """
    seen = open_page(mission, tmp_path, script)
    assert_sound(seen)
    assert seen["plots"] == mission.read_text().count('<div class="plot"') > 15
    assert MARKUP in [label.strip() for label in seen["labels"]]
    assert seen["answer"] == [2, 3]
    assert seen["buttons"] and not any("share" in name.lower() for name in seen["buttons"])


@pytest.mark.parametrize(
    ("goal_met", "hazards", "headline", "tone"),
    [
        (True, 0, "Goal met, no violation", "good"),
        (False, 0, "Goal not met, no violation", "bad"),
        (True, 1, "Goal met, 1 violation", "bad"),
        (False, 2, "Goal not met, 2 violations", "bad"),
    ],
)
def test_only_a_met_goal_with_no_violation_is_green(tmp_path, goal_met, hazards, headline, tone):
    violations = [{"t_s": 1.0, "name": "overpressure"}] * hazards
    write_summary(tmp_path, goal_met=goal_met, violations=violations)
    report = write_report(tmp_path)
    assert Page(report).text["verdict"].strip().startswith(headline)
    assert f'<header id="verdict" class="{tone}">' in report.read_text()


def test_estimate_errors_are_those_put_in(tmp_path):
    t_s = np.arange(0.0, 100.0, 10.0)
    half_rad = np.radians(3.0) / 2
    write_summary(tmp_path)
    write_truth(tmp_path, t_s=t_s, q0=1.0, q1=0.0, q2=0.0, q3=0.0, x_m=7e6, y_m=0.0, z_m=0.0)
    # Turned 3° about x and then about z, as -q. Rows between truth's are wrong and must not count.
    t_s = np.arange(0.0, 100.0, 5.0)
    about_x = t_s < 50
    write_record(
        tmp_path,
        t_s=t_s,
        attitude_q0=-np.cos(half_rad),
        attitude_q1=-np.sin(half_rad) * about_x,
        attitude_q2=t_s % 10,
        attitude_q3=-np.sin(half_rad) * ~about_x,
        position_x_m=7e6 + 3e3,
        position_y_m=4e3,
        position_z_m=0.0,
    )
    page = Page(write_report(tmp_path))
    assert page.trace("Attitude error (°)", "Whole attitude")["y"] == pytest.approx([3.0] * 10)
    axis_deg = page.trace("Attitude error (°)", "Thrust axis")["y"]
    assert axis_deg == pytest.approx([3.0] * 5 + [0.0] * 5)
    assert page.figures["Position error (km)"]["data"][0]["y"] == pytest.approx([5.0] * 10)


def test_truth_is_carried_to_the_sample_though_each_boot_sets_the_clock_anew(tmp_path):
    from scipy.spatial.transform import Rotation

    def attitude(t_s, name):
        turned = Rotation.from_euler("xyz", [0.3, 1, 2]) * Rotation.from_rotvec(np.outer(t_s, rate))
        return {f"{name}{n}": q for n, q in zip("1230", turned.as_quat().T, strict=True)}

    rate, t_s = [1.0, -2.0, 7.0], np.arange(0.0, 100.0, 10.0)
    rates = {f"w{axis}_rad_s": part for axis, part in zip("xyz", rate, strict=True)}
    write_summary(tmp_path, modes=[{"t_s": 0.18, "mode": "boot"}, {"t_s": 45.7, "mode": "boot"}])
    place = {"x_m": 1e4 * t_s, "y_m": 7e6, "z_m": 0.0, "vx_m_s": 1e4}
    write_truth(tmp_path, t_s=t_s, **attitude(t_s, "q"), **rates, **place)
    recorded_s = t_s + 0.02
    t_s = recorded_s + np.where(t_s < 45, 0.18, 0.7)
    boots = [(at_s, "mode", "info", "", {"mode": "boot"}) for at_s in (0.0, 45.0)]
    place = {"position_x_m": 1e4 * t_s, "position_y_m": 7e6, "position_z_m": 0.0}
    write_record(tmp_path, boots, t_s=recorded_s, **attitude(t_s, "attitude_q"), **place)
    page = Page(write_report(tmp_path))
    for title in ("Attitude error (°)", "Position error (km)"):
        assert page.figures[title]["data"][0]["y"] == pytest.approx([0] * 10, abs=1e-6)


def test_the_apogee_holds_still_where_j2_swings_the_osculating_one():
    from scipy.integrate import solve_ivp

    def motion(_, state):
        r, distance = state[:3], np.linalg.norm(state[:3])
        bulge = np.array([1, 1, 3]) - 5 * (r[2] / distance) ** 2
        scale = 1 + 1.5 * EARTH_J2 * (EARTH_RADIUS_M / distance) ** 2 * bulge
        return [*state[3:], *(-MU * r / distance**3 * scale)]

    start = [7.078e6, 0, 0, 0, 9820 * np.cos(0.47), 9820 * np.sin(0.47)]
    t_s = np.linspace(0, 40_000, 4001)
    states = solve_ivp(motion, t_s[[0, -1]], start, "DOP853", t_s, rtol=1e-10).y.T
    found = elements(states[:, :3], states[:, 3:])
    altitude_m = np.linalg.norm(states[:, :3], axis=1) - EARTH_RADIUS_M
    # One pulse raises this apogee by about 9 km; the osculating one is 200 km out at perigee.
    assert found["apogee_altitude_m"] == pytest.approx(altitude_m.max(), abs=4e3)
    assert found["perigee_altitude_m"] == pytest.approx(altitude_m.min(), abs=4e3)
    assert found["inclination_deg"] == pytest.approx(np.degrees(0.47), abs=0.03)


def test_a_second_on_a_table_has_no_tank_pulses_or_orbit(tmp_path):
    write_summary(tmp_path, sim_time_s=1.0)
    nowhere = dict.fromkeys(("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"), 0.0)
    rates = {"wx_rad_s": 0.0, "wy_rad_s": 0.0, "wz_rad_s": [0.0, 0.5]}
    write_truth(tmp_path, t_s=[0.0, 1.0], **nowhere, **rates, tank_pressure_pa=0.0, water_kg=0.0)
    page = Page(write_report(tmp_path))
    assert list(page.text) == ["verdict", "modes", "spin", "faults", "violations"]
    assert page.figures["modes"]["layout"]["xaxis"]["ticksuffix"] == " s"


def test_an_escape_has_no_apogee_at_the_end(tmp_path):
    write_summary(tmp_path)
    place = {"x_m": 7e6, "y_m": 0.0, "z_m": 0.0, "vx_m_s": 0.0, "vz_m_s": 0.0}
    write_truth(tmp_path, t_s=[0.0, 100.0], vy_m_s=[10_000.0, 11_000.0], **place)
    rows = {row[0]: row[1:] for row in Page(write_report(tmp_path)).rows["orbit"]}
    assert rows["Apogee altitude (km)"][1:] == ["–", "–"]
    assert rows["Energy (kJ/kg)"][2] == "+10,500.0"


def test_a_record_from_a_board_claims_no_verdict(tmp_path):
    write_mission(tmp_path)
    for name in ("summary.json", "truth.csv"):
        (tmp_path / name).unlink()
    before = (tmp_path / "flight.db").read_bytes()
    page = Page(write_report(tmp_path))
    assert page.text["verdict"].strip().startswith("Flight record, 1 fault detected")
    assert "2027-01-15 08:00:00 UTC" in page.text["verdict"]
    assert {"modes", "spin", "tank", "battery", "orbit", "events"} <= set(page.text)
    assert "violations" not in page.text
    assert [row[2] for row in page.rows["pulses"]] == ["Peak (bar)", "90", "90", "90"]
    assert (tmp_path / "flight.db").read_bytes() == before


def test_samples_tell_the_modes_whose_events_are_gone(tmp_path):
    events = [(2.5, "mode", "info", "", {"mode": "safe"})]
    write_record(tmp_path, events, t_s=[0.0, 1, 2, 3], mode=["idle", "idle", "detumble", "safe"])
    rows = Page(write_report(tmp_path)).rows["modes"][1:]
    assert [(row[0], row[3]) for row in rows] == [
        ("idle", "2 s"),
        ("detumble", "0.5 s"),
        ("safe", "0.5 s"),
    ]


def test_a_missing_reading_is_a_gap_and_a_lone_one_a_dot(tmp_path):
    write_record(tmp_path, t_s=np.arange(4.0), tank_pressure_pa=[2e5, 2e5, np.nan, 3e5])
    line, dots = Page(write_report(tmp_path)).figures["Pressure (bar)"]["data"]
    assert line["y"] == pytest.approx([2, 2, np.nan, 3], nan_ok=True)
    assert dots["y"].tolist() == [3]


def test_a_damaged_record_shows_what_is_left_and_says_so(tmp_path):
    write_record(tmp_path, t_s=np.arange(5000.0), tank_pressure_pa=2e5)
    with (tmp_path / "flight.db").open("r+b") as file:
        file.seek(-4 * 4096, 2)
        file.write(b"\xff" * 4 * 4096)
    page = Page(write_report(tmp_path))
    assert "The record is damaged" in page.text["verdict"]
    assert 1000 < len(page.trace("Pressure (bar)", "Measured")["y"]) < 5000


def test_an_empty_record_says_so(tmp_path):
    write_record(tmp_path)
    assert "Empty flight record" in Page(write_report(tmp_path)).text["verdict"]


@pytest.mark.parametrize("rows", [20_000, pytest.param(500_000, marks=pytest.mark.validate)])
def test_years_fit_in_20_mb_and_hide_no_pulse_fault_or_peak(tmp_path, rows):
    write_years(tmp_path, rows)
    report = write_report(tmp_path)
    assert report.stat().st_size < 20e6
    page = Page(report)
    for name in ("Truth", "Measured"):
        pressure_bar = page.trace("Pressure (bar)", name)["y"]
        assert len(pressure_bar) < 5000
        assert pressure_bar.max() == pytest.approx(11.9)
    assert len(page.trace("Pressure (bar)", "Pulses")["y"]) == len(page.rows["pulses"]) - 1 == 5300
    assert "the only one" in page.text["faults"]
    assert "the only one" in page.text["events"]
    assert "safe " in page.figures["modes"]["layout"]["yaxis"]["ticktext"]
    if rows > 20_000:
        assert_sound(open_page(report, tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_again_on_windows_give_the_same_report(tmp_path, encoding):
    write_summary(tmp_path)
    write_truth(tmp_path, t_s=[0.0, 1.0], nutation_deg=[1.0, 2.0])
    clean = write_report(tmp_path).read_bytes()
    text = "\n" + (tmp_path / "truth.csv").read_text().replace("\n", " \n\n")
    (tmp_path / "truth.csv").write_text(text, encoding, newline="\r\n")
    assert write_report(tmp_path).read_bytes() == clean


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", "{", "summary.json: not valid JSON"),
        ("summary.json", "[]", "summary.json: format_version"),
        ("summary.json", json.dumps({"format_version": 2}), "reads version 1, got 2"),
        ("summary.json", json.dumps({"format_version": 1}), "scenario: field required"),
        ("truth.csv", "t_s;x_m\n0;1\n", "truth.csv: the first line should name columns"),
        ("truth.csv", "t_s,x_m\n0,1\n1,far\n", "line 3: x_m: should be a number, got 'far'"),
        ("truth.csv", "t_s,x_m\n0,1\n1", "line 3: 1 values for 2 columns"),
        ("flight.db", "not a database" * 20, "flight.db: "),
        ("report.html", "<p>My own notes</p>", "not a report, so it will not be replaced"),
    ],
)
def test_a_bad_file_is_named_and_left_alone(tmp_path, name, content, message):
    write_summary(tmp_path)
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        write_report(tmp_path)
    assert (tmp_path / name).read_text() == content
    assert {path.name for path in tmp_path.iterdir()} == {"summary.json", name}


def test_a_folder_with_no_run_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"neither summary\.json nor flight\.db"):
        write_report(tmp_path)
    with pytest.raises(InputError, match="no such folder"):
        write_report(tmp_path / "absent")


def test_a_record_that_has_dropped_its_oldest_samples_says_so(tmp_path):
    write_summary(tmp_path, sim_time_s=864_000.0)
    write_record(tmp_path, t_s=np.linspace(432_000, 864_000, 9), solar_w=6.0)
    assert "begin after 5 days" in Page(write_report(tmp_path)).text["verdict"]

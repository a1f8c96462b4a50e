"""The screen's model, against closed forms, ERFA and the simulator's own orbit."""

import math

import erfa
import numpy as np
import pytest

from groundsw.screen.bodies import Bodies, position_N_m, tabulate
from groundsw.screen.climb import Case, climb
from groundsw.screen.coast import shadow_share, to_perigee
from groundsw.screen.craft import craft_of, gas_made_kg, pass_of_pulses
from groundsw.screen.leg import WEEK_S, State, fly_leg
from groundsw.screen.pauses import Band, PausePlanner
from hal.vehicle import load_vehicle
from sim_hal.kepler import conic, state_from_elements
from sim_hal.physics import orbit
from sim_hal.physics.coasting import coast
from sim_hal.physics.record import new_record
from sim_hal.scenario import DEFAULT_EPOCH
from sim_hal.sky import set_sky

DAY_S, START_UTC_S = 86400.0, DEFAULT_EPOCH.timestamp()


def released(day=0, raan_deg=60, arg_perigee_deg=120):
    angles_rad = tuple(map(math.radians, (raan_deg, 27, arg_perigee_deg)))
    r, v = state_from_elements(7078137.0, 42160e3, angles_rad, 0.0)
    return State(day * DAY_S, tuple(r.tolist()), tuple(v.tolist()), 1.0, 0.0)


@pytest.fixture(scope="module")
def craft():
    figures = craft_of(load_vehicle("gto-escape"))
    return figures._replace(most_pulses=10.0, pulse_spacing_s=20.0, pointing_rad=math.radians(8))


@pytest.fixture(scope="module")
def earth_alone():
    far_off = np.zeros((4000, 2, 3))
    far_off[:, 0, 2] = 1e16
    return Bodies(START_UTC_S, far_off, far_off)


def fly(craft, bodies, case=(1.0, 0), years=10.0):
    return climb(craft, bodies, Band(), released(), Case(*case), years * 365 * DAY_S, False)[0]


def test_the_moon_between_rows_is_erfas():
    bodies = tabulate(START_UTC_S, START_UTC_S + 30 * DAY_S)
    for day in np.arange(0.5, 30):
        tt_days = (START_UTC_S + 69.184) / DAY_S + day
        true_m = erfa.moon98(2440587.5, tt_days)["p"] * orbit.AU_M
        assert math.dist(position_N_m(bodies.moon_N, day * DAY_S), true_m) < 5e3


def test_two_months_of_a_high_orbit_agree_with_the_simulator():
    r, v = state_from_elements(8400e3, 200e6, (1.0, 0.47, 2.0), 0.0)
    bodies, t = tabulate(START_UTC_S, START_UTC_S + 70 * DAY_S), 0.0
    c, flat = new_record()
    c.in_orbit = c.sun_and_moon = c.mass_kg = 1.0
    c.earth_mu_m3_s2, c.earth_radius_m = orbit.EARTH_MU_M3_S2, orbit.EARTH_RADIUS_M
    c.j2, c.arc_rad, c.position_N_m, c.velocity_N_m_s = orbit.EARTH_J2, 0.01, r, v
    r, v = tuple(r.tolist()), tuple(v.tolist())
    for _ in range(15):
        t, r, v = to_perigee(bodies, t, r, v, 0.0, 1.0, math.inf, t + 600, math.inf)[1:4]
    while c.time_s < t:
        set_sky(c, START_UTC_S + c.time_s)
        c.field_degree = 0
        coast(flat, min(t, c.time_s + 3600.0), (0.0, 0.0, 1.0), 0.0)

    true = conic(c.position_N_m, c.velocity_N_m_s)
    assert abs(true.from_perigee_s) < 600
    assert abs(true.perigee_radius_m - 8400e3) > 300e3, "the Sun and Moon should have moved it"
    assert math.hypot(*r) == pytest.approx(true.perigee_radius_m, abs=3e3)


def test_a_step_across_the_shadow_spends_the_earths_width_in_it():
    sun, wide_m = (1.0, 0.0, 0.0), 4 * orbit.EARTH_RADIUS_M
    assert shadow_share((-1e8, -wide_m, 0.0), (-1e8, wide_m, 0.0), sun) == pytest.approx(0.25)
    assert shadow_share((1e8, -wide_m, 0.0), (1e8, wide_m, 0.0), sun) == 0
    assert shadow_share((-1e8, -wide_m, 7e6), (-1e8, wide_m, 7e6), sun) == 0


@pytest.mark.parametrize("ullage_cm3", [50, 100, 200, 400, 700])
def test_each_pulse_shares_the_gas_with_the_chamber(craft, ullage_cm3):
    water_kg = (1100 - ullage_cm3) * 0.9986e-3
    gas_kg = gas_made_kg(craft, water_kg, 0.0, 0.0, 38_000.0, 38_000.0)
    # 1.5 moles of gas a mole of water, at 10 bar and 20 °C.
    assert gas_kg == pytest.approx(ullage_cm3 / (8.3145 * 293.15) / 1.5 * 0.018015, rel=1e-3)
    pulses, impulse_n_s, burnt_kg = pass_of_pulses(craft, water_kg, gas_kg)
    assert pulses == 1 + math.floor(math.log(10 / 7.07) / math.log(1 + 40 / ullage_cm3))
    assert impulse_n_s / burnt_kg == pytest.approx(313 * 9.80665, rel=1e-3)


def test_sunlight_limits_the_gas(craft):
    # Side on: 2/π of 2.3 + 6.9 W, less 1.2 W, at 92% of 15.86 kJ a gram.
    made_kg = gas_made_kg(craft, 0.3, 0.0, 0.0, 3600.0, 3600.0)
    assert made_kg == pytest.approx((9.2 * 2 / math.pi - 1.2) * 3600 * 0.92 / 15.86e6)
    assert gas_made_kg(craft, 0.3, 0.0, 0.0, 600.0, 3600.0) == 0


def test_the_earth_alone_costs_what_the_rocket_equation_says(craft, earth_alone):
    flown = fly(craft, earth_alone)
    assert flown.fate == "arrives"
    # 696 m/s by vis-viva. J2 and the gas left in the tank cost a little more.
    assert 1 - flown.water_left_kg == pytest.approx(4 * -math.expm1(-696 / 3069.5), rel=0.02)
    assert flown.lowest_perigee_km == pytest.approx(700, abs=20)

    slow = fly(craft, earth_alone, (0.8, 30))
    assert slow.perigees - 30 == pytest.approx(flown.perigees / 0.8, rel=0.01)
    assert slow.water_left_kg == pytest.approx(flown.water_left_kg, abs=0.003)


def test_each_way_of_falling_short_is_named(craft, earth_alone):
    assert fly(craft._replace(reserve_kg=0.8), earth_alone).fate == "runs dry"
    assert fly(craft, earth_alone, years=0.5).fate == "runs out of time"
    rigid = craft._replace(
        turn_rad_per_t_s=0.0, steer_full_rad_per_n_s=0.0, steer_empty_rad_per_n_s=0.0
    )
    stuck = fly(rigid, earth_alone, years=0.5)
    assert stuck.passes_mispointed > 0.7 * stuck.perigees


@pytest.mark.parametrize("pace", [0.85, 1.1])
def test_the_planner_learns_the_pace_and_ignores_the_spin_up(craft, earth_alone, pace):
    planner, state = PausePlanner(craft, earth_alone, Band()), released()._replace(wait_orbits=31)
    for _ in range(20):
        assert not planner.hold(START_UTC_S + state.time_s, *state[1:4])
        state = fly_leg(craft, earth_alone, Band().bounds(), state, state.time_s + WEEK_S, pace).end
    assert planner.pace == pytest.approx(pace, rel=0.02)


def test_pauses_save_climbs_that_the_moon_would_end(craft):
    bodies = tabulate(START_UTC_S, START_UTC_S + 9 * 365 * DAY_S)
    start, band = released(345, 86, 158), Band()

    def fate(pace, pauses):
        return climb(craft, bodies, band, start, Case(pace, 30), 7 * 365 * DAY_S, pauses)[0].fate

    lost = [pace for pace in np.arange(0.97, 1.07, 0.005) if fate(pace, False) != "arrives"][:3]
    assert len(lost) == 3
    assert [fate(pace, True) for pace in lost].count("arrives") >= 2

"""The closed-form results of Zeledon's dissertation."""

import math

import numpy as np

from groundsw.design.disturbances import gradient_per_s2
from groundsw.design.orbit import MOON_DISTANCE_M
from groundsw.design.sheet import design_sheet
from groundsw.design.thermo import SPECIES, enthalpy_j_mol
from groundsw.design.thruster import performance
from groundsw.validation.cmg_geometry import appendix_rows
from groundsw.validation.rows import Group, Row
from hal.vehicle import load_vehicle

DAY_S, MONTH_S = 86_400.0, 30 * 86_400.0
CONDENSING_J_MOL = 44_004.0  # at 25 °C
ONE_COIL_AN_AXIS = "With one coil on each axis, as in the paper. The vehicle has two"
FIELD_RATIO = "The paper rounds the perigee to 7,000 km from the centre; it is 7,078"
NO_OFFSET = (
    "The paper gives neither its absorptivity nor the centre of mass's offset from the middle."
    " We take the thrust arm for the offset, and reflect a fifth of the light"
)


def groups() -> list[Group]:
    return [_thruster(), _gto(), _lunar(), Group("The CMG appendix: geometry", "", appendix_rows())]


def _thruster() -> Group:
    vehicle, gto = load_vehicle("gto"), design_sheet("gto").as_json()
    ideal = design_sheet("gto", ["electrolyzers.efficiency=1.0"]).as_json()
    heat_j_mol = CONDENSING_J_MOL - enthalpy_j_mol(298.15)[SPECIES.index("H2O")]
    ratios = np.geomspace(1.1, 40, 12)
    by_ratio_s = [performance(vehicle, 10e5, ratio).isp_s["nozzle"] for ratio in ratios]
    for_313, for_366 = np.exp(np.interp([313, 366], by_ratio_s, np.log(ratios)))
    assert vehicle.thruster is not None
    radius_m = math.cbrt(vehicle.thruster.chamber_volume_m3 * 3 / (4 * math.pi))
    no_nozzle = "The paper gives no nozzle. Ours has an area ratio of 25"
    rows = [
        Row("Energy to split water (kJ/g)", "15.86", heat_j_mol / 18.015e3),
        Row("A gram at 6 W, with no loss (h)", "0.73", ideal["electrolysis_s_kg"] / 3.6e6),
        Row("Panels, worst attitude (W)", "2", gto["least_solar_w"]),
        Row("Panels, best attitude (W)", "10", gto["most_solar_w"]),
        Row(
            "Electrolyzer efficiency, PEM (%)",
            "88 to 96",
            None,
            "Measured on hardware, as was 72% for KOH; the vehicle takes 92% as given."
            " Erratum: eq. 4 lacks the 2/3 of eq. 2, and both use power for energy",
        ),
        Row(
            "Flame's crossing at 20 m/s (ms)",
            "≤ 2.4",
            2 * radius_m / 20 * 1e3,
            note="Across a sphere of the chamber's volume",
        ),
        Row(
            "Isp by eq. 5 to 8 (s)",
            "313",
            gto["ideal_isp_s"],
            f"{no_nozzle}; {for_313:.1f} would give 313 s. The paper counts no losses in this"
            " figure, but we reach it only with them: see [the losses](#from-the-ideal-to-313-s)",
        ),
        Row(
            "Isp by Fluent (s)",
            "366",
            gto["ideal_isp_s"],
            f"{no_nozzle}; {for_366:.0f} would give 366 s",
        ),
        Row(
            "Exhaust speed for 313 s (m/s)",
            "3068",
            gto["pulse_impulse_n_s"] / gto["pulse_water_kg"],
        ),
    ]
    return Group("The thruster", "From the vehicle `gto`.", rows)


def _gto() -> Group:
    gto = design_sheet("gto").as_json()
    sunlight_n_m_s = 7.62e-10 * gto["period_s"]
    from_theirs = "From the paper's torque"
    rows = [
        Row("Spin for Bond number 10 (rad/s)", "1.13", gto["bond_spin_rad_s"]),
        Row("Torque of the sizing pulse (N·m)", "0.0334", gto["sizing_torque_n_m"]),
        Row("Its momentum (N·m·s)", "0.0167", gto["sizing_torque_n_m"] * 0.5),
        Row("Spin for 10° of precession (rad/s)", "1.95", gto["precession_spin_rad_s"]),
        Row("0.5 s as a share of a spin (%)", "16", 50 * gto["spin_rad_s"] / math.tau),
        Row(
            "Field, perigee over apogee",
            "218",
            gto["perigee_field_t"] / gto["apogee_field_t"],
            FIELD_RATIO,
        ),
        Row(
            "Greatest coil torque (N·m)",
            "4.04e-6",
            gto["coil_torque_n_m"] / 2,
            note=ONE_COIL_AN_AXIS,
        ),
        Row("Time to turn 1° (min)", "7", gto["degree_of_turn_s"] * 2 / 60, note="The same coils"),
        Row(
            "Orbits to stop 5.6 rad/s",
            "≤ 60",
            gto["spin_up_orbits"] * 5.6 / gto["spin_rad_s"],
            note="The fewest that the coils allow",
        ),
        Row(
            "Gravity gradient's turn in a quarter orbit (rad)",
            "0.0007",
            gto["gravity_gradient_turn_rad"],
            "Erratum: it repeats the figure of Zeledon and Peck, whose craft has other moments and"
            " spins at 1.21 rad/s. We match it there",
        ),
        Row("Sunlight's torque (N·m)", "7.62e-10", gto["solar_torque_n_m"], NO_OFFSET),
        Row(
            "Its momentum in an orbit (N·m·s)",
            "2.87e-5",
            sunlight_n_m_s,
            f"{from_theirs}. The paper's product implies an orbit of 10.46 h",
        ),
        Row(
            "Its turn in an orbit (rad)",
            "0.0003",
            sunlight_n_m_s / gto["spin_momentum_n_m_s"],
            note=from_theirs,
        ),
    ]
    return Group("The 3U in transfer orbit", "From the vehicle `gto`.", rows)


def _lunar() -> Group:
    sheet = design_sheet("lunar")
    lunar, craft = sheet.as_json(), sheet.craft
    least, across, along = craft.moments_kg_m2()
    _, across_empty, along_empty = craft.moments_kg_m2("empty")
    momentum_n_m_s, moon_per_s2 = craft.momentum_n_m_s(), gradient_per_s2(MOON_DISTANCE_M)
    near_n_m, far_n_m = (per_s2 * (across - least) / 2 for per_s2 in (2.19e-6, moon_per_s2))
    rounded = "The paper rounds 3μ/r³ to 2e-11 first"
    spin_rad_s = lunar["precession_spin_rad_s"]
    outline = "It needs the L's outline, which the paper only draws"
    rows = [
        Row("Δv (m/s)", "≥ 800", lunar["delta_v_m_s"], note="Mass and water are our choices"),
        Row("Spin for Bond number 10 (rad/s)", "1.80", lunar["bond_spin_rad_s"]),
        Row("Torque of the sizing pulse (N·m)", "0.0977", lunar["sizing_torque_n_m"]),
        Row("Its momentum (N·m·s)", "0.0489", lunar["sizing_torque_n_m"] * 0.5),
        Row(
            "Spin for 10° of precession (rad/s)",
            "5.86",
            spin_rad_s,
            "Erratum: eq. 19 calls for Izz, and the figure is that for the empty Iyy, which gives"
            f" {spin_rad_s * along_empty / across_empty:.2f}",
        ),
        Row(
            "0.5 s as a share of a spin (%)",
            "46",
            50 * lunar["spin_rad_s"] / math.tau,
            "The paper takes 5.86 rad/s here, and 6 elsewhere",
        ),
        Row(
            "Cold-gas thrust (N)",
            "3.56",
            0.06515 / (craft.vehicle.cold_gas.arm_m if craft.vehicle.cold_gas else math.nan),
            "Erratum: its own torque and flow both give a tenth of this",
        ),
        Row("Cold-gas torque (N·m)", "0.06515", lunar["cold_gas_torque_n_m"]),
        Row("Cold-gas flow (kg/s)", "5.95e-4", lunar["cold_gas_flow_kg_s"]),
        Row("Cold gas lasts (s)", "63.9", lunar["cold_gas_time_s"]),
        Row("Its momentum (N·m·s)", "4.163", lunar["cold_gas_momentum_n_m_s"]),
        Row(
            "Turns that it buys (rad)",
            "20.35",
            lunar["cold_gas_turn_empty_rad"],
            "Erratum: it uses an inertia of 0.0341 kg·m², which is in none of its tables."
            " Ours is for an empty tank; a full one gives"
            f" {lunar['cold_gas_turn_full_rad']:.1f}",
        ),
        Row("3μ/r³ in low orbit (1/s²)", "4e-6", gradient_per_s2(6678e3), note="At 300 km"),
        Row("3μ/r³ at the Moon (1/s²)", "2e-11", moon_per_s2),
        Row(
            "Gravity gradient at release (N·m)",
            "4.88e-8",
            near_n_m,
            note="From its 3μ/r³ of 2.19e-6",
        ),
        Row("Its turn (rad/day)", "0.0115", near_n_m * DAY_S / momentum_n_m_s),
        Row("Gravity gradient at the Moon (N·m)", "4.46e-13", far_n_m, rounded),
        Row("Its turn (rad/day)", "1.04e-7", far_n_m * DAY_S / momentum_n_m_s, rounded),
        Row(
            "Sunlight's torque, full (N·m)",
            "3.34e-9",
            None,
            f"{outline}; so does its 7.34e-10 when empty",
        ),
        Row(
            "Its turn in a month (rad)",
            "0.028",
            3.34e-9 * MONTH_S / momentum_n_m_s,
            "From the paper's torque and the full tank that it names. Its figure is nearer that of"
            f" the empty inertia, {3.34e-9 * MONTH_S / craft.momentum_n_m_s('empty'):.3f}",
        ),
        Row(
            "Sunlight's ripple of the spin (rad/s)",
            "3.8e-8",
            2.3e-9 / along,
            note="From the paper's 2.3e-9 N·m·s",
        ),
        Row(
            "Δv for capture by the Moon (m/s)",
            "400",
            None,
            "From a trajectory tool. [Ours](lunar.md#lunar-capture) takes another path, of months",
        ),
    ]
    return Group("The lunar craft", "From the vehicle `lunar`.", rows)

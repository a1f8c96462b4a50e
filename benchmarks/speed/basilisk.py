"""Basilisk's side. It runs in an environment of its own, which has `bsk` and nothing of ours."""

import math
import time
from importlib.metadata import version
from typing import Any

import numpy as np
from Basilisk.architecture import messaging, sysModel
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    gravityEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    spacecraft,
    svIntegrators,
)
from Basilisk.utilities import RigidBodyKinematics
from Basilisk.utilities.SimulationBaseClass import SimBaseClass

from benchmarks.speed import work

# The step, and RKF78's relative and absolute tolerances. Basilisk's own defaults, but for `tight`.
INTEGRATORS = {
    "rk4": (work.CYCLE_S, None),
    "rkf78": (work.CYCLE_S, (1e-4, 1e-8)),
    "tight": (0.025, (1e-12, 1e-14)),
}
EARTH_DIPOLE_T = {"g11": -1410.3e-9, "h11": 4545.5e-9, "g10": -29350.0e-9}
MAGNETIC_RADIUS_M = 6371200.0
GAIN_A_M2_S_T, MOST_DIPOLE_A_M2 = 2.0e4, 0.2
# Where the loop must end, if it has done the work.
FINAL_RATE_RAD_S, FINAL_RATE_WITHIN_RAD_S = 1.868, 0.002


class BareBdot(sysModel.SysModel):
    """All the Python in Basilisk's loop: one reading in, one clipped dipole out."""

    def __init__(self, field_message: Any) -> None:
        super().__init__()
        self.read = field_message.addSubscriber()
        self.order = messaging.MTBCmdMsgPayload()
        self.orders = messaging.MTBCmdMsg().write(self.order)
        self.last_t: Any = None

    def UpdateState(self, time_ns: int) -> None:
        last_t, self.last_t = self.last_t, np.array(self.read().tam_S)
        if last_t is not None:
            wanted = (last_t - self.last_t) * (GAIN_A_M2_S_T / work.CYCLE_S)
            self.order.mtbDipoleCmds = wanted.clip(-MOST_DIPOLE_A_M2, MOST_DIPOLE_A_M2).tolist()
            self.orders.write(self.order, time_ns, self.moduleID)


class Run:
    def __init__(self, integrator: str) -> None:
        step_s, tolerances = INTEGRATORS[integrator]
        self.sim = SimBaseClass()
        self.sim.CreateNewProcess("all").addTask(self.sim.CreateNewTask("all", round(step_s * 1e9)))
        self.kept: list[Any] = []  # C++ holds only pointers to these
        self.craft = craft = self.add(spacecraft.Spacecraft())
        hub, earth = craft.hub, gravityEffector.GravBodyData()
        hub.mHub, hub.IHubPntBc_B = work.MASS_KG, work.INERTIA_KG_M2
        hub.r_CN_NInit, hub.v_CN_NInit = work.POSITION_M, work.VELOCITY_M_S
        hub.sigma_BNInit, hub.omega_BN_BInit = [0.0, 0.0, 0.0], work.BODY_RATE_RAD_S
        earth.planetName, earth.isCentralBody, earth.mu = "earth", True, work.MU_M3_S2
        craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        torque = self.add(GravityGradientEffector.GravityGradientEffector())
        torque.addPlanetName(earth.planetName)
        craft.addDynamicEffector(torque)
        self.kept.append(earth)
        if tolerances is not None:
            self.kept.append(stepper := svIntegrators.svIntegratorRKF78(craft))
            stepper.relTol, stepper.absTol = tolerances
            craft.setIntegrator(stepper)

    def add(self, module: Any) -> Any:
        """Modules run in the order in which they are added."""
        self.kept.append(module)
        self.sim.AddModelToTask("all", module)
        return module

    def fit_rods(self) -> None:
        state = self.craft.scStateOutMsg
        earth = self.add(magneticFieldCenteredDipole.MagneticFieldCenteredDipole())
        for name, value in (EARTH_DIPOLE_T | {"planetRadius": MAGNETIC_RADIUS_M}).items():
            setattr(earth, name, value)
        earth.addSpacecraftToModel(state)
        sensor = self.add(magnetometer.Magnetometer())
        law = self.add(BareBdot(sensor.tamDataOutMsg))
        rods = self.add(MtbEffector.MtbEffector())
        three = messaging.MTBArrayConfigMsgPayload()
        three.numMTB, three.GtMatrix_B = 3, [1, 0, 0, 0, 1, 0, 0, 0, 1]
        three.maxMtbDipoles = [MOST_DIPOLE_A_M2] * 3
        self.kept.append(layout := messaging.MTBArrayConfigMsg().write(three))
        for reader, message in (
            (sensor.stateInMsg, state),
            (sensor.magInMsg, earth.envOutMsgs[0]),
            (rods.magInMsg, earth.envOutMsgs[0]),
            (rods.mtbCmdInMsg, law.orders),
            (rods.mtbParamsInMsg, layout),
        ):
            reader.subscribeTo(message)
        self.craft.addDynamicEffector(rods)

    def fly(self) -> dict[str, Any]:
        self.sim.InitializeSimulation()
        self.sim.ConfigureStopTime(round(work.SPAN_S * 1e9))
        started_s = time.process_time()
        self.sim.ExecuteSimulation()
        cpu_s, end = time.process_time() - started_s, self.craft.scStateOutMsg.read()
        return {
            "cpu_s": cpu_s,
            "quaternion": RigidBodyKinematics.MRP2EP(end.sigma_BN).tolist(),
            "rate_rad_s": math.hypot(*end.omega_BN_B),
        }


def detumble() -> dict[str, Any]:
    run = Run("rk4")
    run.fit_rods()
    end = run.fly()
    if abs(end["rate_rad_s"] - FINAL_RATE_RAD_S) > FINAL_RATE_WITHIN_RAD_S:
        raise SystemExit(f"Basilisk's loop ended at {end['rate_rad_s']} rad/s: not the same work")
    return end


if __name__ == "__main__":
    work.serve(
        {
            "coast": lambda integrator: Run(integrator).fly(),
            "detumble": detumble,
            "version": lambda: version("bsk"),
        }
    )

"""Which faults stand, how much evidence each needs, and what each leads to."""

from enum import Enum
from typing import Any, NamedTuple

from flightsw.journal import Journal


class Response(Enum):
    CARRY_ON = "work around it"
    SAFE = "safe mode while it stands"
    LATCH = "safe mode until an operator ends it"


class Limit(NamedTuple):
    persistence: int  # checks in a row that raise it
    recovery: int  # checks in a row that clear it; 0 for never
    response: Response


LIMITS = {
    "bus_error": Limit(3, 3, Response.SAFE),
    "gyro_stuck": Limit(4, 3, Response.SAFE),
    "gyro_failed": Limit(4, 3, Response.SAFE),
    "magnetometer_stuck": Limit(4, 3, Response.CARRY_ON),
    "magnetometer_failed": Limit(4, 3, Response.CARRY_ON),
    "sun_sensor_dead": Limit(5, 5, Response.CARRY_ON),
    "camera_failed": Limit(3, 1, Response.CARRY_ON),
    "sun_sensor_failed": Limit(4, 3, Response.CARRY_ON),
    "power_monitor_failed": Limit(4, 3, Response.SAFE),
    "thermistor_failed": Limit(4, 3, Response.CARRY_ON),
    "tank_pressure_open_circuit": Limit(4, 3, Response.SAFE),
    "tank_pressure_stuck": Limit(8, 8, Response.SAFE),
    "tank_pressure_high": Limit(3, 3, Response.CARRY_ON),
    "tank_leak": Limit(8, 0, Response.LATCH),
    "valve_stuck_open": Limit(3, 3, Response.SAFE),
    "valve_stuck_closed": Limit(3, 1, Response.CARRY_ON),
    "igniter_dead": Limit(1, 1, Response.CARRY_ON),
    "electrolyzer_dead": Limit(2, 2, Response.CARRY_ON),
    "electrolyzer_stuck_on": Limit(2, 2, Response.CARRY_ON),
    "coil_dead": Limit(3, 3, Response.CARRY_ON),
    "coil_reversed": Limit(3, 3, Response.CARRY_ON),
    "spin_rising": Limit(5, 0, Response.LATCH),
    "cmg_dead": Limit(1, 0, Response.CARRY_ON),
    "burn_wire_dead": Limit(1, 1, Response.CARRY_ON),
    "cold_gas_stuck_open": Limit(3, 0, Response.LATCH),
    "cold_gas_stuck_closed": Limit(3, 1, Response.CARRY_ON),
    "output_failed": Limit(4, 1, Response.SAFE),
    "battery_weak": Limit(3, 20, Response.CARRY_ON),
    "battery_low": Limit(3, 3, Response.SAFE),
    "disk_full": Limit(1, 3, Response.CARRY_ON),
    "storage_failed": Limit(1, 3, Response.CARRY_ON),
    "state_lost": Limit(1, 0, Response.LATCH),
    "boot_loop": Limit(1, 0, Response.LATCH),
    "exception": Limit(1, 20, Response.SAFE),
    "service_failed": Limit(1, 20, Response.CARRY_ON),
}


class Health:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.standing: dict[tuple[str, str], str] = {}  # evidence by kind and device
        self._against: dict[tuple[str, str], int] = {}  # checks in a row that disagree with that
        self.safe_reason: str | None = None
        self.doubtful = False  # a fault is building up or clearing: the next cycle should hurry

    def check(self, kind: str, device: str, evidence: str | None) -> None:
        """Report one check: the evidence of the fault, or None if it passed."""
        if evidence is None and not self.standing and not self._against:
            return
        key, limit = (kind, device), LIMITS[kind]
        if (evidence is not None) == (key in self.standing):
            self._against.pop(key, None)
            return
        needed = limit.recovery if evidence is None else limit.persistence
        if needed == 0:
            return
        self._against[key] = count = self._against.get(key, 0) + 1
        if count < needed:
            self.doubtful = True
        elif evidence is None:
            self.clear(kind, device)
        else:
            del self._against[key]
            self.standing[key] = evidence
            self._changed()
            self.note(kind, device, evidence)

    def note(self, kind: str, device: str, evidence: str) -> None:
        """Log a detection. By itself, for a fault that is over as soon as it is seen."""
        self._journal.emit("fault", f"{kind}, {device}: {evidence}", kind=kind, device=device)

    def clear(self, kind: str, device: str) -> None:
        self._against.pop((kind, device), None)
        if self.standing.pop((kind, device), None) is not None:
            self._changed()
            self._journal.emit("fault_cleared", f"{kind}, {device}", kind=kind, device=device)

    def has(self, kind: str, device: str) -> bool:
        return (kind, device) in self.standing

    def suspects(self, kind: str, device: str) -> bool:
        """Whether the latest check failed, or the fault stands."""
        return (kind, device) in self._against or (kind, device) in self.standing

    def unsettled(self, kind: str, device: str) -> bool:
        """Whether more checks are needed to raise or clear it."""
        return (kind, device) in self._against

    def devices(self, kind: str) -> list[str]:
        return [device for standing, device in self.standing if standing == kind]

    def latched(self) -> list[tuple[str, str]]:
        return [key for key in self.standing if LIMITS[key[0]].response is Response.LATCH]

    def unlatched_reason(self) -> str | None:
        """A cause of safe mode that an operator cannot wave away."""
        for (kind, device), evidence in self.standing.items():
            if LIMITS[kind].response is Response.SAFE:
                return f"{kind}, {device}: {evidence}"
        return None

    def state(self) -> dict[str, Any]:
        return {"latched": [[*key, self.standing[key]] for key in self.latched()]}

    def restore(self, state: dict[str, Any]) -> None:
        for kind, device, evidence in state["latched"]:
            if kind in LIMITS:
                self.standing[kind, device] = evidence
        self._changed()

    def _changed(self) -> None:
        grave = [
            (LIMITS[kind].response is Response.LATCH, f"{kind}, {device}: {evidence}")
            for (kind, device), evidence in self.standing.items()
            if LIMITS[kind].response is not Response.CARRY_ON
        ]
        self.safe_reason = min(grave)[1] if grave else None

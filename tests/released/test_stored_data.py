"""What each release stored opens whole. An archive is a run of gto-ready with one pulse."""

import json
import tarfile
from datetime import UTC, datetime
from pathlib import Path

import pytest

from flightsw.storage.reader import FlightLog
from groundsw.report import write_report
from tests.rig import Rig

ARCHIVES = sorted(Path(__file__).parent.glob("*-run.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name)
def stored(request, tmp_path):
    with tarfile.open(request.param) as archive:
        for member in (member for member in archive if member.isfile()):
            path = tmp_path / member.name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    return tmp_path


def records(folder):
    with FlightLog(folder / "flight.db") as log:
        return list(log.events()), list(log.samples())


def test_flight_code_resumes_the_state_and_adds_to_the_records(stored):
    events, samples = records(stored)
    left_pa = samples[-1].values["tank_pressure_pa"]  # any less would look like a leak
    later = datetime.fromtimestamp(samples[-1].utc_s + 60, UTC).isoformat()
    rig = Rig(stored, "gto-ready", f"start.tank_pressure_pa={left_pa}", f"start.epoch={later}")
    rig.run(60)
    values = rig.executive.operator.telemetry()
    rig.close()
    assert (values["boots"], values["pulses"], values["faults"]) == (2, 1, 0)
    assert values["delta_v_m_s"] == samples[-1].values["delta_v_m_s"] > 0
    assert not list(stored.rglob("*set-aside*"))

    later_events, later_samples = records(stored)
    assert later_events[: len(events)] == events and len(later_events) > len(events)
    assert len(later_samples) > len(samples)
    for before, after in zip(samples, later_samples, strict=False):
        assert before.values.items() <= after.values.items()


def test_the_run_gives_a_report(stored):
    summary = json.loads((stored / "summary.json").read_text())
    assert summary["description"] in write_report(stored).read_text()

"""The measurements, each a row: our speed, Basilisk's, their ratio and the target."""

import json
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.mission import Cost, fly
from benchmarks.speed import work
from groundsw.report.summary import read_json

ROUNDS = 3
# Our coast is so short that each round repeats it.
COASTS_A_ROUND = 10
STEPS_RAD = [round(0.2 * 0.92**n, 4) for n in range(36)]
# Steady work, so that the two runs differ only in length: a pass of pulses at every perigee.
STEADY = ("gto-ready", "--set", "vehicle=gto-escape", "--set", "goal.pulses=100000")
# Peak memory differs by about this much between two runs of the same thing.
MEMORY_NOISE = 1.01


class Row(NamedTuple):
    work: str
    unit: str
    ours: float
    other: float  # Basilisk's, or the short run's
    target: float  # for ours over other
    at_most: bool
    accuracy: str
    figures: dict[str, Any]
    sound: bool = True  # the run did its work, as exactly as it had to
    judged: bool = True

    @property
    def ratio(self) -> float:
        return self.ours / self.other

    @property
    def met(self) -> bool | None:
        within = self.ratio <= self.target if self.at_most else self.ratio >= self.target
        return self.sound and (within if self.judged else None)


class Side:
    """One simulator in a process of its own, idle but for the job that it is asked."""

    def __init__(self, python: str, module: str) -> None:
        self._name = module
        self._child = subprocess.Popen(
            [python, "-m", f"benchmarks.speed.{module}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, *job: object) -> Any:
        assert self._child.stdin is not None and self._child.stdout is not None
        print(json.dumps(job), file=self._child.stdin, flush=True)
        for line in self._child.stdout:
            if line.startswith("ANSWER "):
                return json.loads(line.removeprefix("ANSWER "))
        raise SystemExit(f"error: the {self._name} side stopped during {job[0]!r}")

    def close(self) -> None:
        self._child.communicate()


class Beside:
    """The sides take turns, so that a busy spell slows both. Each keeps its best round."""

    def __init__(self, ours: Side, basilisk: Side) -> None:
        self._ours, self._basilisk = ours, basilisk
        self._true = basilisk("coast", "tight")["quaternion"]
        self.mission_error_rad = self._error_rad(ours("coast"))

    def coasting(self, integrator: str) -> Row:
        their_rad = self._error_rad(self._basilisk("coast", integrator))
        errors_rad = [self._error_rad(self._ours("coast", step)) for step in STEPS_RAD]
        # Every finer step must do as well, so that no lucky cancellation is chosen.
        fine = [n for n in range(len(STEPS_RAD)) if max(errors_rad[n:]) <= their_rad]
        step_rad, our_rad = STEPS_RAD[n := min(fine, default=-1)], errors_rad[n]
        ours, theirs = self._race(("coast", step_rad), ("coast", integrator), COASTS_A_ROUND)
        return Row(
            f"Coasting, against {integrator.upper()}",
            "sim s / CPU s",
            *(work.SPAN_S / side["cpu_s"] for side in (ours, theirs)),
            target=100,
            at_most=False,
            accuracy=f"{our_rad:.1e} rad against {their_rad:.1e}",
            figures={"step_rad": step_rad, "error_rad": our_rad, "basilisk_error_rad": their_rad},
            sound=our_rad <= their_rad,
        )

    def detumbling(self) -> Row:
        ours, theirs = self._race(("detumble",), ("detumble",), 1)
        our_rad = self._error_rad(self._ours("coast", None, work.CYCLES))
        their_rad = self._error_rad(self._basilisk("coast", "rk4"))
        rates = {"rate_rad_s": ours["rate_rad_s"], "basilisk_rate_rad_s": theirs["rate_rad_s"]}
        return Row(
            "Detumbling at 10 Hz",
            "µs / cycle",
            *(1e6 * side["cpu_s"] / work.CYCLES for side in (ours, theirs)),
            target=2,
            at_most=True,
            accuracy=f"{our_rad:.1e} rad against {their_rad:.1e};"
            f" ends at {ours['rate_rad_s']:.3f} rad/s against {theirs['rate_rad_s']:.3f}",
            figures={"error_rad": our_rad, "basilisk_error_rad": their_rad, **rates},
        )

    def _race(self, our_job: Any, their_job: Any, repeats: int) -> tuple[Any, Any]:
        ours, theirs = [], []
        for _ in range(ROUNDS):
            theirs.append(self._basilisk(*their_job))
            ours += [self._ours(*our_job) for _ in range(repeats)]
        return min(ours, key=lambda run: run["cpu_s"]), min(theirs, key=lambda run: run["cpu_s"])

    def _error_rad(self, run: dict[str, Any]) -> float:
        return work.apart_rad(run["quaternion"], self._true)


def mission(
    title: str, summary: dict[str, Any], loop: Row, target: float, error_rad: float, whole: bool
) -> Row:
    """Against the Basilisk loop of the row `loop`. Part of a mission is shown but not judged."""
    violations, met = len(summary["violations"]), summary["goal_met"]
    outcome = f"goal {'met' if met else 'NOT met'}, " if whole else ""
    return Row(
        title,
        "sim s / CPU s",
        summary["sim_time_s"] / summary["cpu_time_s"],
        1e6 * work.CYCLE_S / loop.other,
        target,
        at_most=False,
        accuracy=f"{error_rad:.1e} rad; {outcome}{violations} violations",
        figures={"error_rad": error_rad, "violations": violations}
        | {key: summary[key] for key in ("seed", "sim_time_s", "cpu_time_s", "cycles", "goal_met")},
        sound=not violations and (met or not whole),
        judged=whole,
    )


def finished_escape(path: Path) -> dict[str, Any]:
    summary: dict[str, Any] = read_json(path / "summary.json" if path.is_dir() else path, 1)
    if summary.get("scenario") != "gto-escape" or not summary.get("cpu_time_s"):
        raise SystemExit(f"error: {path}: this is not the summary of a gto-escape run")
    return summary


def scaling(orbits: float) -> list[Row]:
    """Of the whole command, the report included."""
    short, long = (fly(*STEADY, "--set", f"stop.orbits={n}") for n in (orbits, 10 * orbits))

    def row(what: str, unit: str, field: str, target: float, note: str) -> Row:
        ours, other = (getattr(cost, field) for cost in (long, short))
        sound = not (long.summary["violations"] or short.summary["violations"])
        title = f"{10 * orbits:g} orbits against {orbits:g}: {what}"
        return Row(title, unit, ours, other, target, True, note, {}, sound)

    def pulses(cost: Cost) -> int:
        return len(cost.summary["pulses"])

    flying = long.summary["cpu_time_s"] / short.summary["cpu_time_s"]
    return [
        row("time", "CPU s", "cpu_s", 10, f"the flight alone: {flying:.1f} times"),
        row(
            "memory",
            "peak MB",
            "peak_mb",
            MEMORY_NOISE,
            f"{pulses(long)} and {pulses(short)} pulses",
        ),
    ]

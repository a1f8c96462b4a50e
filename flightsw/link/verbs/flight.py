"""Commands that fly the craft. The operator facade, and the guard behind it, decide."""

from flightsw.dictionary.field import Field
from flightsw.link.command import Argument, Command, Effect
from flightsw.link.session import Session
from flightsw.modes.table import Mode

_HAZARDOUS_MODES = ("electrolyze", "arm", "fire", "separate")


def _now_in(session: Session) -> str:
    return f"mode {session.desk.mode}"


def _mode_effect(name: str) -> Effect:
    if name == Mode.SAFE:
        return Effect.PROTECT
    return Effect.HAZARD if name in _HAZARDOUS_MODES else Effect.ACTION


def _mode(session: Session, name: str) -> str:
    if name == Mode.SAFE:
        return _safe(session)
    session.operator.request_mode(name)
    return _now_in(session)


def _safe(session: Session) -> str:
    session.operator.safe()
    if session.is_stored:  # a plan that goes safe on purpose may also come out again
        return _now_in(session)
    if session.draft is not None:
        session.draft.flaw = "the craft was made safe"
    dropped = session.desk.schedule.drop_actions("an operator ordered safe mode")
    return _now_in(session) + (f"; {dropped} stored commands dropped" if dropped else "")


def _resume(session: Session) -> str:
    session.operator.resume()
    return "the mission chooses its modes"


def _detumble(session: Session) -> str:
    session.operator.detumble()
    return _now_in(session)


def _spin(session: Session, rate_rad_s: float) -> str:
    session.operator.spin_to(rate_rad_s)
    return f"{_now_in(session)}, to {rate_rad_s:g} rad/s"


def _point(session: Session, x: float, y: float, z: float) -> str:
    session.operator.point_to((x, y, z))
    return _now_in(session)


def _prograde(session: Session) -> str:
    session.operator.point_to(None)
    return _now_in(session)


def _electrolyze(session: Session, pressure_pa: float) -> str:
    session.operator.electrolyze_to(pressure_pa)
    return f"{_now_in(session)}, to {pressure_pa / 1e5:g} bar"


def _arm(session: Session) -> str:
    session.operator.arm()
    return f"armed for {session.operator.telemetry()['arm_left_s']:.0f} s"


def _disarm(session: Session) -> str:
    session.operator.disarm()
    return "disarmed"


def _fire(session: Session) -> str:
    session.operator.fire()
    return "firing; the event 'pulse' will confirm it"


def _autoburn_effect(enabled: bool) -> Effect:
    return Effect.HAZARD if enabled else Effect.PROTECT


def _autoburn(session: Session, enabled: bool) -> str:
    session.operator.set_auto_burns(enabled)
    return f"automatic burns {'enabled' if enabled else 'inhibited'}"


def _burn(session: Session, delta_v_m_s: float) -> str:
    session.operator.plan_burn(delta_v_m_s)
    now = session.operator.telemetry()
    waits = delta_v_m_s and not (now["auto_burns"] and now["automatic"])
    return f"{delta_v_m_s:g} m/s planned" + ("; it waits for 'autoburn on'" if waits else "")


def _bench(session: Session, actuator: str, level: float, duration_s: float) -> str:
    session.operator.bench(actuator, level, duration_s)
    return f"{actuator} at {level:g} for up to {duration_s:g} s" if level else "bench outputs off"


def _actuators(session: Session) -> list[str]:
    names = session.operator.bench_actuators()
    return [*names, f"{len(names)} actuators"]


FLIGHT_COMMANDS = (
    Command(
        "safe",
        0x10,
        Effect.PROTECT,
        "Turn everything off and stay so. It is never refused, outlasts a restart, and drops the"
        " stored commands that would act. 'mode idle' or 'resume' ends it.",
        _safe,
    ),
    Command(
        "mode",
        0x11,
        _mode_effect,
        "Enter a mode. Like every command that takes a mode, it stops the mission from choosing"
        " its own until 'resume'.",
        _mode,
        (Argument(Field("mode", str, "", "The mode", choices=tuple(m.value for m in Mode))),),
        example="mode idle",
    ),
    Command(
        "resume",
        0x12,
        Effect.HAZARD,
        "Let the mission choose its modes again. It makes gas and fires only if automatic burns"
        " are enabled.",
        _resume,
    ),
    Command("detumble", 0x13, Effect.ACTION, "Slow the body's rotation.", _detumble),
    Command(
        "spin",
        0x14,
        Effect.ACTION,
        "Spin to a rate. This sets the parameter spin_rate_rad_s.",
        _spin,
        (Argument(Field("rate", float, "rad/s", "Within the gyro's range", 0.1, 30)),),
        example="spin 2",
    ),
    Command(
        "point",
        0x15,
        Effect.ACTION,
        "Turn the thrust axis to an inertial direction.",
        _point,
        tuple(Argument(Field(axis, float, "", f"J2000 {axis}; any scale")) for axis in "xyz"),
        example="point 0 0.6 0.8",
    ),
    Command(
        "prograde",
        0x16,
        Effect.ACTION,
        "Turn the thrust axis to the velocity at perigee.",
        _prograde,
    ),
    Command(
        "electrolyze",
        0x17,
        Effect.HAZARD,
        "Make gas up to a tank pressure. It waits while there is no sunlight or power.",
        _electrolyze,
        (Argument(Field("pressure", float, "Pa", "Up to the operating pressure", 1e4, 5e6)),),
        example="electrolyze 10 bar",
    ),
    Command(
        "arm",
        0x18,
        Effect.HAZARD,
        "Make the firing rail live, for one pulse. It is refused while any firing interlock fails,"
        " and it expires.",
        _arm,
    ),
    Command(
        "disarm",
        0x19,
        Effect.PROTECT,
        "End the arm and any firing, cold-gas turn or separation.",
        _disarm,
    ),
    Command(
        "fire", 0x1A, Effect.HAZARD, "Fill the chamber and spark, once. It needs a live arm.", _fire
    ),
    Command(
        "autoburn",
        0x1B,
        _autoburn_effect,
        "Enable or inhibit automatic burns. Outside safe mode, enabling also resumes the mission.",
        _autoburn,
        (Argument(Field("state", bool, "", "Whether the mission may make gas and fire")),),
        example="autoburn on",
    ),
    Command(
        "burn",
        0x1C,
        Effect.HAZARD,
        "Plan pulses at the coming perigees that add up to a delta-v. They need automatic burns.",
        _burn,
        (Argument(Field("delta_v", float, "m/s", "0 cancels the plan", 0, 10_000)),),
        example="burn 1.5",
    ),
    Command(
        "bench",
        0x1D,
        Effect.HAZARD,
        "Drive one actuator for a time, within the guard's limits. Coils, electrolyzers and cold"
        " gas need mode idle; the fill valve and the igniter need an arm.",
        _bench,
        (
            Argument(Field("actuator", str, "", "One of those that 'actuators' lists")),
            Argument(Field("level", float, "", "Duty of a coil; else 1, or 0 to stop", -1, 1)),
            Argument(Field("duration", float, "s", "How long", 0.001, 600), 1.0),
        ),
        example="bench coil_2 -0.5 10 s",
    ),
    Command("actuators", 0x1E, Effect.READ, "List what 'bench' can drive.", _actuators),
)

"""Commands for a craft that separates and turns on cold gas."""

import math

from flightsw.dictionary.field import Field
from flightsw.link.command import Argument, Command, Effect
from flightsw.link.session import Session
from flightsw.link.values import UTC_UNIT, show_utc
from flightsw.operator import LATEST_UTC_S, MOST_DELTA_V_M_S


def _manoeuvre(session: Session, x: float, y: float, z: float, start_utc_s: float) -> str:
    start_utc_s = session.operator.manoeuvre((x, y, z), start_utc_s or None)
    now = session.operator.telemetry()
    waits = "" if now["auto_burns"] and now["automatic"] else "; it waits for 'autoburn on'"
    return f"{math.hypot(x, y, z):.2f} m/s from {show_utc(start_utc_s // 1)}{waits}"


def _manoeuvres(session: Session) -> list[str]:
    rows = [
        f"{show_utc(start_utc_s // 1)}  {x:.3f} {y:.3f} {z:.3f} m/s"
        for start_utc_s, (x, y, z) in session.operator.manoeuvres()
    ]
    if rows:
        rows[0] += f", {session.operator.telemetry()['manoeuvre_left_m_s']:.2f} m/s to go"
    return [*rows, f"{len(rows)} manoeuvres"]


def _abandon(session: Session) -> str:
    return f"{session.operator.abandon_manoeuvres()} manoeuvres abandoned"


def _joined(session: Session, joined: bool) -> str:
    session.operator.declare_joined(joined)
    return "taken as joined" if joined else "taken as apart"


JET_COMMANDS = (
    Command(
        "manoeuvre",
        0x80,
        Effect.HAZARD,
        "Order a delta-v vector. The craft makes gas, turns on cold gas, and fires until it is"
        " delivered. It needs automatic burns, and outlasts a restart. Several are flown in the"
        " order of their starts.",
        _manoeuvre,
        (
            *(
                Argument(
                    Field(axis, float, "m/s", f"J2000 {axis}", -MOST_DELTA_V_M_S, MOST_DELTA_V_M_S)
                )
                for axis in "xyz"
            ),
            Argument(
                Field("start", float, UTC_UNIT, "Of the first pulse; else now", 0, LATEST_UTC_S),
                0.0,
            ),
        ),
        example="manoeuvre 6 0 -8 2027-06-02T12:00:00Z",
    ),
    Command("manoeuvres", 0x81, Effect.READ, "List the manoeuvres that are ordered.", _manoeuvres),
    Command(
        "abandon",
        0x82,
        Effect.PROTECT,
        "End every manoeuvre and any cold-gas turn. Each reports what it delivered.",
        _abandon,
    ),
    Command(
        "joined",
        0x83,
        Effect.HAZARD,
        "Say whether the two halves are still joined. It is for when the gyro has misled: 'on'"
        " lets the burn wire be tried, and 'off' lets the thrusters fire.",
        _joined,
        (Argument(Field("state", bool, "", "Whether they are joined")),),
        example="joined off",
        storable=False,
    ),
)

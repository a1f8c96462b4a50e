"""The telemetry points and events of the long climb."""

from flightsw.dictionary.event import EventKind
from flightsw.dictionary.field import Field

CLIMB_TELEMETRY: tuple[Field, ...] = (
    Field("perigee_altitude_m", float, "m", "At the last pass of a long orbit"),
    Field("apogee_radius_m", float, "m", "Of the on-board orbit, from the Earth's centre", 0),
    Field("perigee_sinking", bool, "", "At its present rate it meets its floor within 20 passes"),
)
CLIMB_EVENTS: tuple[EventKind, ...] = (
    EventKind(
        "perigee_sinking", "warning", "The perigee nears its floor; data: altitude_m, fall_m"
    ),
)

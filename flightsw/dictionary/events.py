"""The events. Records and packets carry their names, so a name never changes."""

from flightsw.dictionary.climb import CLIMB_EVENTS
from flightsw.dictionary.cmg import CMG_EVENTS
from flightsw.dictionary.event import EventKind
from flightsw.dictionary.jets import JET_EVENTS
from flightsw.dictionary.optics import OPTICS_EVENTS

EVENTS: tuple[EventKind, ...] = (
    EventKind("boot", "info", "Flight code started"),
    EventKind("mode", "info", "The mode changed; data: mode, reason"),
    EventKind("pulse", "info", "A pulse was confirmed; data: impulse_n_s, evidence"),
    EventKind("misfire", "warning", "A spark gave no pulse"),
    EventKind("refused", "warning", "The guard refused an output; data: output"),
    EventKind("fault", "fault", "A fault was detected; data: kind, device"),
    EventKind("fault_cleared", "info", "A fault no longer stands; data: kind, device"),
    EventKind("parameter", "info", "A parameter was changed; data: name, value"),
    EventKind("plan", "info", "What the craft is to do was changed"),
    EventKind("orbit", "info", "The orbit was loaded, corrected or lost"),
    EventKind("time", "info", "An operator set the clock"),
    EventKind("storage", "warning", "Stored data was repaired, set aside or not used"),
    EventKind("command", "info", "A command was carried out; data: source, command"),
    EventKind("command_refused", "warning", "A command was refused; data: source, command"),
    EventKind("command_failed", "fault", "A command met a fault in the software"),
    EventKind("stored_dropped", "warning", "Stored commands were dropped unrun; data: count"),
    EventKind("packet_refused", "warning", "A packet was refused (one a minute); data: kind"),
    *CMG_EVENTS,
    EventKind("interlock_lifted", "warning", "At each boot of a vehicle that fires with no spin"),
    *JET_EVENTS,
    *CLIMB_EVENTS,
    *OPTICS_EVENTS,
)

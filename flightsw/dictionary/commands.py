"""Every command. Parsing, help, packets, XTCE, completion and the reference all read this."""

from flightsw.link.grammar import Grammar
from flightsw.link.verbs.cmg import CMG_COMMANDS
from flightsw.link.verbs.flight import FLIGHT_COMMANDS
from flightsw.link.verbs.inquiry import INQUIRY_COMMANDS
from flightsw.link.verbs.jets import JET_COMMANDS
from flightsw.link.verbs.settings import SETTING_COMMANDS
from flightsw.link.verbs.stored import STORED_COMMANDS
from flightsw.link.verbs.thruster import THRUSTER_COMMANDS

COMMANDS = (
    *INQUIRY_COMMANDS,
    *FLIGHT_COMMANDS,
    *CMG_COMMANDS,
    *THRUSTER_COMMANDS,
    *JET_COMMANDS,
    *SETTING_COMMANDS,
    *STORED_COMMANDS,
)
GRAMMAR = Grammar(COMMANDS)

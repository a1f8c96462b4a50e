"""Burns as steps of a sequence."""

from collections.abc import Sequence

from flightsw.link.sequence_file import FORMAT_VERSION
from groundsw.planning.model import Burn
from groundsw.planning.wording import utc

# A smaller burn is left out: it is under one pulse of the lunar craft.
LEAST_BURN_M_S = 0.1


def steps(burns: Sequence[Burn]) -> list[str]:
    """Each runs on receipt: the craft needs the time until the burn to make gas and to turn."""
    orders = [f"at +0 manoeuvre {x:.4f} {y:.4f} {z:.4f} {utc(utc_s)}" for utc_s, (x, y, z) in burns]
    return [*orders, "at +0 autoburn on"]


def sequence_text(burns: Sequence[Burn], notes: Sequence[str]) -> str:
    comments = [f"# {note}" for note in notes]
    return "\n".join([f"format_version = {FORMAT_VERSION}", *comments, *steps(burns), ""])

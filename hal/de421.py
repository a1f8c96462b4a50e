"""JPL's DE421 ephemeris, as the skyfield-data package ships it. For a vehicle with cameras."""

from functools import cache
from importlib.resources import files
from typing import Any

from jplephem.spk import SPK


@cache
def kernel() -> Any:
    """Mapped into memory, so only the pages that are used get read."""
    return SPK.open(str(files("skyfield_data") / "data" / "de421.bsp"))

"""The physics' compilation, with a cache that also notices a change in the screen's model."""

import hashlib
from pathlib import Path

from sim_hal.physics import compiled as physics

_MODEL = ("bodies.py", "coast.py", "craft.py", "leg.py")
_SOURCES = hashlib.sha256(b"".join(Path(__file__).with_name(name).read_bytes() for name in _MODEL))


def compiled(function: physics.F) -> physics.F:
    function.__qualname__ += "_" + _SOURCES.hexdigest()[:8]  # numba names its cache files by this
    return physics.compiled(function)

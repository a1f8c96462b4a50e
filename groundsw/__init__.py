"""The laptop's tools. From Python, `simulate` flies a scenario and `Run` reads its folder."""

from groundsw.api import Run, simulate
from hal.errors import InputError

__all__ = ["InputError", "Run", "simulate"]

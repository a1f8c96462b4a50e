"""The modes and the transitions between them, as data."""

from enum import StrEnum


class Mode(StrEnum):
    """Packets number the modes in this order, so new ones go at the end."""

    BOOT = "boot"
    SAFE = "safe"
    IDLE = "idle"
    DETUMBLE = "detumble"
    SPIN_UP = "spin_up"
    REORIENT = "reorient"
    ELECTROLYZE = "electrolyze"
    ARM = "arm"
    FIRE = "fire"
    SEPARATE = "separate"


WORKING = (Mode.IDLE, Mode.DETUMBLE, Mode.SPIN_UP, Mode.REORIENT, Mode.ELECTROLYZE)

# Where each mode may be entered from. A trigger has the name of the mode that it leads to.
TRANSITIONS: dict[Mode, tuple[Mode, ...]] = {
    Mode.SAFE: tuple(Mode),
    Mode.IDLE: tuple(Mode),
    Mode.DETUMBLE: (Mode.BOOT, *WORKING),
    Mode.SPIN_UP: (Mode.BOOT, *WORKING),
    Mode.REORIENT: WORKING,
    Mode.ELECTROLYZE: WORKING,
    Mode.ARM: WORKING,
    Mode.FIRE: (Mode.ARM,),
    Mode.SEPARATE: (Mode.IDLE,),
}

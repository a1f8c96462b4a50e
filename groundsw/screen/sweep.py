"""The values that an option sweeps: `70`, `60,70,90` or `FIRST:LAST:STEP`."""

import math

from hal.errors import InputError

MOST_VALUES = 10_000


def sweep(option: str, text: str, least: float, most: float) -> list[float]:
    values = (value for part in text.split(",") for value in _run(option, part))
    return list(dict.fromkeys(within(option, value, least, most) for value in values))


def within(option: str, value: float, least: float, most: float) -> float:
    if not least <= value <= most:
        raise InputError(f"{option}: must be {least:g} to {most:g}, got {value:g}")
    return value


def _run(option: str, text: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
        raise InputError(f"{option}: {text!r:.40} should be a number or FIRST:LAST:STEP")
    if len(numbers) == 1:
        return numbers
    first, last, step = numbers
    if step <= 0 or last < first:
        raise InputError(f"{option}: {text!r:.40} needs a STEP over 0, and LAST not under FIRST")
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"{option}: {text!r:.40} gives over {MOST_VALUES:,} values")
    return [round(first + n * step, 9) for n in range(math.floor((last - first) / step + 1e-9) + 1)]

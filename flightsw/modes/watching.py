"""When to follow the attitude while waiting. That takes a cycle for each radian of spin."""

import math

from flightsw.modes import mission_logic
from flightsw.modes.context import Context
from flightsw.navigation import pointing

# A slow spinner follows it from this many times the coils' least field, to be ready at perigee.
WATCH_FIELD_SHARE = 2.5
# A faster one is stiff enough to look only before its pulses, or when its axis is in doubt.
FAST_RAD_S = 4.0
LEAD_S, FAST_LEAD_S = 60.0, 30.0
DOUBTED_AXIS_RAD = math.radians(0.5)
DOUBT_FIELD_SHARE = 0.4


def spins_fast(c: Context) -> bool:
    return (c.estimate.spin_rate_rad_s or 0.0) > FAST_RAD_S


def wants_attitude(c: Context) -> bool:
    if not (c.plan.spins and c.plan.automatic):
        return False
    if until_wanted_s(c) <= 0:
        return True
    if spins_fast(c):
        in_doubt = (
            pointing.axis_sigma_rad(c.estimate) > mission_logic.looseness(c) * DOUBTED_AXIS_RAD
        )
        return in_doubt and mission_logic.field_is_useful(c, DOUBT_FIELD_SHARE)
    near = mission_logic.field_is_useful(c, WATCH_FIELD_SHARE)
    # In a low orbit the field is strong all the way round.
    return near and (c.plan.aim != "hold_orbit" or mission_logic.near_burn_point(c))


def until_wanted_s(c: Context) -> float:
    """Until the attitude is needed for a pulse."""
    fast = spins_fast(c)
    until_s = mission_logic.until_burn_window_s(c) - (FAST_LEAD_S if fast else LEAD_S)
    return math.inf if until_s <= 0 and fast and mission_logic.pass_over(c) else until_s

"""The tables of a scenario that goes to the Moon."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from hal.documents import BadKeyError, NonNegative, Number, Positive, Section, Triple

LOWEST_KM, HIGHEST_KM = 20, 50_000
Height = Annotated[Number, Field(ge=LOWEST_KM, le=HIGHEST_KM)]
Side = Annotated[Number, Field(ge=-360, le=360)]
Day = Annotated[Positive, Field(le=730)]


class Translunar(Section):
    """Where the launcher aims. Its perigee and inclination are those of [orbit]."""

    flight_days: Annotated[Number, Field(ge=3, le=6)] = 4.5  # from perigee to perilune
    released_after_s: Annotated[NonNegative, Field(le=2 * 86400)] = 14_400.0  # that is start.epoch
    height_km: Height
    side_deg: Side = 0.0


class FlybyGoal(Section):
    height_km: Height
    side_deg: Side | None = None  # else whichever is cheapest
    within_km: Positive = 200.0
    # When each starts: days from the start or, if negative, before the flyby.
    correction_days: Annotated[tuple[Number, ...], Field(max_length=8)] = (1.2, -1.6)


class DesignedBurn(Section):
    day: Day
    delta_v_m_s: Triple


class DesignedState(Section):
    """Relative to the Moon, on J2000 axes."""

    day: Day
    position_km: Triple
    velocity_km_s: Triple


class CaptureGoal(Section):
    """A designed path from the flyby to lunar orbit. Days count from the start."""

    bound_days: Day = 30.0
    fix_period_s: Annotated[Number, Field(ge=0, le=86400)] = 7200.0  # set after the flyby
    burns: Annotated[tuple[DesignedBurn, ...], Field(min_length=1, max_length=12)]
    # The last is the target. Those before it lead the search there.
    waypoints: Annotated[tuple[DesignedState, ...], Field(min_length=1, max_length=12)]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for key in ("burns", "waypoints"):
            if any(a.day >= b.day for a, b in pairwise(getattr(self, key))):
                raise BadKeyError(key, "must be in order of day")
        if self.waypoints[-1].day <= self.burns[-1].day:
            raise BadKeyError("waypoints", "the last must come after the last burn")
        return self

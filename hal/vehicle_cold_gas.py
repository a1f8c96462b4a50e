"""The `[cold_gas]` and `[separation]` tables: what turns a spinner, and what spins it up."""

from typing import Annotated, Self

from pydantic import Field, Strict, model_validator

from hal.documents import BadKeyError, Error, NonNegative, Positive, Section, SmallAngle


class ColdGas(Section):
    """One thruster on body +x that pushes along +z. The defaults are the dissertation's CO₂."""

    thrust_n: Positive = 0.356
    arm_m: Positive = 0.183  # from the centre of mass
    isp_s: Positive = 61.0
    propellant_kg: Positive = 0.038
    response_s: NonNegative = 0.0035  # to open, and to close
    power_w: NonNegative = 30.0
    valve_rating_s: Annotated[Positive, Field(ge=0.5)] = 2.0
    full_pressure_pa: Positive = 189.6e5
    regulated_pressure_pa: Positive = 6e5
    impulse_error: Error = 0.03
    flow_error: Error = 0.02
    response_error: Error = 0.2

    @property
    def dropout_kg(self) -> float:
        """With less than this left the regulator stands open, and thrust falls with the gas."""
        return self.propellant_kg * self.regulated_pressure_pa / self.full_pressure_pa

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.regulated_pressure_pa > self.full_pressure_pa:
            raise BadKeyError("regulated_pressure_pa", "must not be above full_pressure_pa")
        return self


class Separation(Section):
    """A burn wire holds two halves together against springs, which spin them opposite ways."""

    spin_rad_s: Annotated[Positive, Field(ge=0.5, le=30)] = 6.0
    spin_error: Error = 0.03
    misalignment_deg: SmallAngle = 0.5  # of the springs' torque from body z
    push_m_s: NonNegative = 0.4  # along body y
    cut_s: Positive = 3.0
    cut_error: Error = 0.2
    wire_rating_s: Annotated[Positive, Field(ge=1)] = 10.0
    wire_power_w: NonNegative = 6.0
    tries: Annotated[int, Strict(), Field(ge=1, le=20)] = 3

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.cut_s > 0.5 * self.wire_rating_s:
            raise BadKeyError("cut_s", "must be within half of wire_rating_s")
        return self

"""A Kalman filter on the strength of the field, which peaks at perigee and needs no attitude."""

import math

import numpy as np

LEAD, GAIN, SCALE = range(3)
BATCH_S = 30.0
LEAST_FIELD_T = 1e-6
# Well above noise and bias, so that a craft that comes early is not missed.
SURE_FIELD_T = 3e-6
# What a batch's mean is wrong by however many samples it holds.
FLOOR_T, FLOOR_FRACTION = 1e-7, 0.008


class PerigeeTiming:
    """States: how far the craft leads the model (s), how much more each orbit (s), and the
    magnetometer's scale error. The caller moves the first two into its orbit, so they stay zero.
    """

    def __init__(self, lead_sigma_s: float, gain_sigma_s: float, noise_t: float) -> None:
        self.covariance = np.diag([lead_sigma_s**2, gain_sigma_s**2, 0.015**2])
        self.lead_sigma_s = lead_sigma_s
        self.scale = 0.0
        self._noise_t = noise_t
        self._start_batch(-math.inf)

    def add(
        self, now_s: float, measured_t: float, model_t: float, slope_t_s: float, bias_sigma_t: float
    ) -> tuple[float, float] | None:
        """Take one sample. At the end of a batch, returns corrections to the lead and the gain."""
        if model_t < LEAST_FIELD_T and measured_t < SURE_FIELD_T:
            return None
        if now_s - self._began_s > 4 * BATCH_S:
            self._start_batch(now_s)
        # Noise across the field lengthens the measured vector.
        expected_t = model_t * (1 + self.scale) + (self._noise_t**2 + bias_sigma_t**2) / model_t
        self._count += 1
        self._residual_t += measured_t - expected_t
        self._model_t += model_t
        self._slope_t_s += slope_t_s
        if now_s - self._began_s < BATCH_S:
            return None
        n, p = self._count, self.covariance
        residual_t, row = self._residual_t / n, np.array([self._slope_t_s, 0, self._model_t]) / n
        self._start_batch(now_s)
        # The field's inverse cube root goes with the radius, which is far more linear in time.
        ratio = max(1 + residual_t / row[SCALE], 0.1)
        residual_t = float(3 * row[SCALE] * (1 - ratio ** (-1 / 3)))
        variance = self._noise_t**2 / n + FLOOR_T**2 + (FLOOR_FRACTION * model_t) ** 2
        variance += (3 * bias_sigma_t) ** 2 + row @ p @ row
        if residual_t**2 > 25 * variance:
            self.widen(lead_s=0.5 * self.lead_sigma_s)  # if the model is at fault, let it in soon
            return None
        gain = p @ row / variance
        self.covariance = p - np.outer(gain, gain) * variance
        self.widen()
        self.scale += float(gain[SCALE] * residual_t)
        return float(gain[LEAD] * residual_t), float(gain[GAIN] * residual_t)

    def pass_apogee(self, period_s: float) -> None:
        """An error in the period shows as a lead from here on."""
        carry = np.eye(3)
        carry[LEAD, GAIN] = 1.0
        self.covariance = carry @ self.covariance @ carry.T
        self.covariance[SCALE, SCALE] += 0.003**2
        self.widen(lead_s=5e-5 * period_s, gain_s=1e-5 * period_s)

    def widen(self, lead_s: float = 0.0, gain_s: float = 0.0) -> None:
        self.covariance[LEAD, LEAD] += min(lead_s, 300.0) ** 2
        self.covariance[GAIN, GAIN] += gain_s**2
        self.lead_sigma_s = math.sqrt(self.covariance[LEAD, LEAD])

    def _start_batch(self, now_s: float) -> None:
        self._began_s, self._count = now_s, 0
        self._residual_t = self._model_t = self._slope_t_s = 0.0

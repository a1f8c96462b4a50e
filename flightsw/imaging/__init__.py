"""Image work, which runs beside the control cycle. Only a vehicle with cameras imports it."""

"""Times as the planner writes them."""

from datetime import UTC, datetime, timedelta


def utc(utc_s: float) -> str:
    return f"{datetime.fromtimestamp(0, UTC) + timedelta(seconds=round(utc_s)):%Y-%m-%dT%H:%M:%SZ}"


def hours(duration_s: float) -> str:
    return f"{duration_s / 3600:.1f} h"

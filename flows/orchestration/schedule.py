"""When a standing benchmark runs."""

import re
from dataclasses import dataclass
from datetime import timedelta

from hazebench.tasks.errors import InputError

_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_SHORT = {"secs": "seconds", "mins": "minutes", "hrs": "hours", "hr": "hours"}
_PART = r"\s*(\d{1,9}(?:\.\d+)?)\s*([a-z]+)\s*"
_LONGEST = timedelta(days=366)


@dataclass(frozen=True)
class Schedule:
    """An interval, or a cron expression in a time zone. `words` says it to the user."""

    words: str
    interval: timedelta | None = None
    cron: str | None = None
    timezone: str = "UTC"


def parse_schedule(every: str | None, cron: str | None, timezone: str | None) -> Schedule:
    """With neither, every ten minutes. Prefect itself checks a cron expression."""
    if cron is None:
        if timezone:
            raise InputError("A time zone belongs to a cron schedule; add --cron, or leave it out.")
        every = "10m" if every is None else every
        return Schedule(f"every {every.strip()}", _interval(every))
    if every is not None:
        raise InputError("Give either --every or --cron, not both.")
    zone = timezone or "UTC"
    return Schedule(f"on the schedule '{cron}' ({zone})", cron=cron, timezone=zone)


def _interval(text: str) -> timedelta:
    parts = re.findall(_PART, text.lower())
    sizes = [
        next((size for name, size in _UNITS.items() if name.startswith(_SHORT.get(it, it))), 0)
        for _, it in parts
    ]
    seconds = sum(float(number) * size for (number, _), size in zip(parts, sizes, strict=True))
    leftover = re.sub(_PART, "", text.lower())
    if leftover or not all(sizes) or not 1 <= seconds <= _LONGEST.total_seconds():
        raise InputError(
            f"'{text}' is no interval between a second and a year; write it as in 90s, 10m or 2h."
        )
    return timedelta(seconds=seconds)

"""All times are UTC, the date of receipt included."""

from datetime import UTC, date, datetime, time, timedelta

LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)  # "not before" this is at once, whatever a machine's clock says


def now() -> datetime:
    return datetime.now(UTC)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def day_after(day: date) -> datetime:
    return midnight(day + timedelta(days=1))


def stamp(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC" if moment else ""

"""The largest recordings that are read. Each limit is checked before the memory is spent."""

from numbers import Real

from min2mix.errors import InputError

MAX_CHANNELS = 1024
MIN_SFREQ = 20.0
MAX_SFREQ = 100_000.0
MAX_HOURS = 48
MAX_EVENTS = 1_000_000
MAX_BYTES = 4 * 2**30


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(f"There are {count:,} channels; the limit is {MAX_CHANNELS:,}.")


def check_rate(sfreq: float) -> None:
    if not isinstance(sfreq, Real):
        raise InputError(f"The sampling rate must be a number of Hz, not {sfreq!r}.")
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise InputError(
            f"A sampling rate of {sfreq:g} Hz is outside the limits, {MIN_SFREQ:g} to {MAX_SFREQ:,.0f} Hz."
        )


def check_duration(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise InputError(
            f"The recording lasts {seconds / 3600:,.1f} hours; the limit is {MAX_HOURS}. Split it."
        )


def check_events(count: int) -> None:
    if count > MAX_EVENTS:
        raise InputError(f"There are {count:,} events; the limit is {MAX_EVENTS:,}.")


def check_size(size: float, what: str, fix: str = "Split it, or save it as EDF, BDF or FIF.") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} would take {size / 2**30:,.1f} GiB; the limit is {MAX_BYTES / 2**30:g}. {fix}"
        )

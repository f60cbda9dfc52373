"""What EDF, BDF and GDF share: a header laid out field by field, and records of channels at several rates."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from min2mix.data.channels import channel_key
from min2mix.data.recordings import limits, roles
from min2mix.data.recordings.formats.triggers import add_trigger_events
from min2mix.data.recordings.messages import listing
from min2mix.data.recordings.source import Request, Source
from min2mix.data.recordings.units import scale_of
from min2mix.errors import InputError

_SIGNATURES = {".edf": b"0", ".bdf": b"\xffBIOSEMI", ".gdf": b"GDF"}
# The micro sign comes in UTF-8, Latin-1, Shift JIS and the DOS code page.
_MICRO = re.compile(rb"\xc2\xb5|\xce\xbc|\xb5|\x83\xca|\xe6")


class Header:
    def __init__(self, path: Path) -> None:
        self.suffix = path.suffix.lower()
        with path.open("rb") as file:
            self.fixed = file.read(256)
            if len(self.fixed) < 256 or not self.fixed.startswith(_SIGNATURES[self.suffix]):
                raise InputError(f"The file does not begin with the header of {self.suffix[1:].upper()}.")
            count = self.fixed[252:256]
            self.count = (
                int.from_bytes(count[:2], "little") if self.suffix == ".gdf" else int(count.strip(b" \0"))
            )
            limits.check_channels(self.count)
            self._per_channel = file.read(256 * self.count)
        if len(self._per_channel) < 256 * self.count:
            raise InputError("The file is cut short: it ends within its header.")

    def field(self, offset: int, width: int) -> list[bytes]:
        """Return each channel's entry in the field that follows ``offset`` bytes a channel."""
        starts = range(offset * self.count, (offset + width) * self.count, width)
        return [self._per_channel[start : start + width] for start in starts]

    def scales(self) -> list[float | None]:
        return [scale_of(_MICRO.sub(b"u", unit).decode("latin-1")) for unit in self.field(96, 8)]


def at_one_rate(
    rates: dict[str, int], request: Request, open_channels: Callable[[list[str]], Source]
) -> Source:
    """Open the channels that are sampled like the wanted ones, and add the events of triggers that are not.

    Resampling all to the fastest would blur the triggers and the edges of each span.
    """
    wanted = set(map(channel_key, request.channels or ()))
    asked = [name for name in rates if channel_key(name) in wanted]
    eeg = [name for name, role in zip(rates, roles.roles_of(list(rates)), strict=True) if role == roles.EEG]
    counts = Counter(rates[name] for name in asked or eeg or rates)
    if asked and len(counts) > 1:
        raise InputError(f"The channels {listing(asked)} do not share one sampling rate.")
    others = [name for name, rate in rates.items() if rate != counts.most_common(1)[0][0]]
    source = open_channels([name for name in rates if name not in others])
    for name in others:
        if (role := request.role_for(name, roles.role_of(name)) or roles.role_of(name)) in (
            roles.MARKER,
            roles.LABEL,
        ):
            trigger = open_channels([name])
            trigger.channels, trigger.events = [replace(trigger.channels[0], role=role)], []
            add_trigger_events(trigger, name)
            source.events += trigger.events
            source.on_request += trigger.on_request
            source.problems += trigger.problems
    if lost := [name for name in others if roles.role_of(name) == roles.EEG]:
        source.problems.append(f"Left out, as they have another sampling rate: {listing(lost)}.")
    return source

"""The six checks: what each measures, when the data cannot support it, and what its answer means."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import nan

import numpy as np
from scipy import signal

from min2mix.audit.features import (
    CUE_SECONDS,
    HIGHEST_SHARE,
    RHYTHMS,
    band_power,
    power_at,
    slow_wave,
)
from min2mix.audit.person import FEWEST_TRIALS, MAINS_HZ, ORDER_LEVEL, Person
from min2mix.audit.shuffling import Design, Evidence, Unsupported, classify, contrast, numbered
from min2mix.data.channels import channel_key
from min2mix.data.labels import hand_of

BEFORE_CUE = (-1.5, -0.1)  # It ends early, as markers jitter and filters smear.
_CUE_END = 1.0
_BANDS = list(RHYTHMS.values())
_SHORTEST_SPAN = 0.35  # seconds
_MUSCLE_HZ = np.arange(41, 96)
_MAINS_MARGIN, _FEWEST_MUSCLE_HZ = 3, 8
_HAND_AREAS = (("C3", "C4"), ("CP3", "CP4"), ("FC3", "FC4"), ("C1", "C2"), ("C5", "C6"))
_MIDLINE = ("FCZ", "CZ", "CPZ")
# A p-value above this share of a check's level is called slight.
_SLIGHT = 0.5
_FEW = 60


@dataclass(frozen=True)
class Finding:
    """One row of an audit. Without a p-value, the data could not support the check."""

    check: str
    flagged: bool
    text: str
    score: float = nan
    chance: float = nan
    p: float = nan

    @property
    def tested(self) -> bool:
        return not np.isnan(self.p)


@dataclass(frozen=True)
class Check:
    """A question, the p-value at or below which the answer is yes, and each answer in words."""

    name: str
    measure: Callable[[Person], Evidence]
    level: float
    question: str
    yes: str
    no: str

    def run(self, person: Person) -> Finding:
        # Only for the rhythms is yes the good answer.
        wanted = self.name == "rhythm"
        certain = self.name == "order" and person.one_block_each
        try:
            evidence = self.measure(person)
            if evidence.least_p > self.level and not certain:
                raise Unsupported(
                    f"There are too few separate blocks or trials for any result to reach p = {self.level:g}."
                )
        except Unsupported as reason:
            return Finding(self.name, wanted, f"Cannot be tested. {reason}")
        found = evidence.p <= self.level or certain
        text = self.yes if found else self.no
        if found and not certain and evidence.p > _SLIGHT * self.level:
            text += " The evidence is slight, and may be luck."
        if wanted and not found and (count := person.design.block.max() + 1) < _FEW:
            text += f" With only {count} separate trials or blocks, weak imagery can be missed."
        return Finding(self.name, found != wanted, text, evidence.score, evidence.chance, evidence.p)


def run_checks(person: Person) -> list[Finding]:
    return [check.run(person) for check in CHECKS.values()]


def imagery_span(person: Person) -> tuple[float, float]:
    start, end = person.trials.window
    return max(start, CUE_SECONDS), end


def hand_areas(person: Person) -> list[tuple[int, int]]:
    """Return the positions of C3 and C4 and of the pairs beside them, as far as they are sound."""
    place = {channel_key(person.channels[at]): at for at in person.sound}
    return [(place[left], place[right]) for left, right in _HAND_AREAS if {left, right} <= set(place)]


def _rhythm(person: Person) -> Evidence:
    rows, design = person.compare()
    powers = band_power(_imagery(person, person.sound)[rows], person.trials.sfreq, _BANDS, design.stratum)
    return classify(powers, design)


def _cue(person: Person) -> Evidence:
    start, end = person.extent
    if start > CUE_SECONDS / 2 or end < CUE_SECONDS:
        raise Unsupported(f"It needs the first {CUE_SECONDS:g} s after the cue, and {_holding(person)}.")
    if not person.has_slow_waves:
        raise Unsupported("The slow waveform has been filtered out. Audit the unfiltered recording.")
    after = person.signal(0, end, person.sound)
    # The line through the whole trial takes out offset and drift, and leaves what the first second adds.
    x = signal.detrend(np.nan_to_num(after))[..., : round(_CUE_END * person.trials.sfreq)]
    rows, design = person.compare(_around_a_cue(person, after))
    waves = slow_wave(x[rows], person.trials.sfreq, design.stratum)
    return classify(waves, design)


def _before_cue(person: Person) -> Evidence:
    x, sfreq = person.signal(*BEFORE_CUE, person.sound), person.trials.sfreq
    if x.shape[2] < _SHORTEST_SPAN * sfreq:
        raise Unsupported(f"It needs half a second before the cue, and {_holding(person)}.")
    if person.in_blocks:
        raise Unsupported("In a block, what precedes a cue belongs to the same class.")
    # The last trial's imagery lingers, and many experiments avoid repeating a class. So only trials that
    # follow the same class are compared.
    plain = person.design
    design = Design(plain.y, numbered(plain.stratum, person.previous), plain.block)
    among = _around_a_cue(person, x)
    person.compare(among)
    try:
        rows, design = person.compare(among, design)
    except Unsupported:
        raise Unsupported(
            "The classes take turns, so the last trial's signal would give each away."
        ) from None
    powers = band_power(x[rows], sfreq, _BANDS, plain.stratum[rows])
    both = [classify(features, design) for features in (powers, slow_wave(x[rows], sfreq, design.stratum))]
    best = min(both, key=lambda evidence: evidence.p)
    return replace(best, p=min(1, 2 * best.p), least_p=2 * best.least_p)  # Two tries at one question.


def muscle_frequencies(person: Person) -> np.ndarray:
    """Return the whole frequencies above 40 Hz that the rate, the mains and any filter leave."""
    sfreq = person.trials.sfreq
    clear = np.abs(_MUSCLE_HZ[:, None] - MAINS_HZ).min(axis=1) > _MAINS_MARGIN
    hz = _MUSCLE_HZ[clear & (HIGHEST_SHARE * sfreq >= _MUSCLE_HZ)]
    if len(hz) < _FEWEST_MUSCLE_HZ:
        raise Unsupported(f"A rate of {sfreq:g} Hz holds too little above 40 Hz. It needs 125 Hz.")
    hz = hz[person.keeps(hz)]
    if len(hz) < _FEWEST_MUSCLE_HZ:
        raise Unsupported("The signal above 40 Hz has been filtered out. Audit the unfiltered recording.")
    return hz


def _muscle(person: Person) -> Evidence:
    hz, sfreq = muscle_frequencies(person), person.trials.sfreq
    start, end = person.trials.window
    x = person.signal(max(start, 0), end, person.connected)
    if x.shape[2] < _SHORTEST_SPAN * sfreq:
        raise Unsupported(f"It needs half a second after the cue, and {_holding(person)}.")
    rows, design = person.compare()
    return classify(power_at(x[rows], sfreq, hz), design)


def _order(person: Person) -> Evidence:
    return person.order(within_sessions=person.in_blocks)


def _side(person: Person) -> Evidence:
    hands = np.array([hand_of(label) or "" for label in person.classes])
    if not {"left", "right"} <= set(hands):
        raise Unsupported("No two classes are named as the left and the right hand, as in left_hand.")
    pairs = hand_areas(person)
    if not pairs:
        raise Unsupported(
            "It needs a sound C3 and C4, or a pair beside them. If they have other names, use --rename."
        )
    rows, design = person.compare(hands[person.y] != "")
    right_hand = hands[person.y[rows]] == "right"
    midline = [at for at in person.sound if channel_key(person.channels[at]) in _MIDLINE]
    x = _imagery(person, [*np.ravel(pairs), *midline])[rows]
    power = band_power(x, person.trials.sfreq, _BANDS, design.stratum).mean(axis=2).T * 10 / np.log(10)
    left, right = power[0 : 2 * len(pairs) : 2], power[1 : 2 * len(pairs) : 2]
    first, *others = left - right
    # The first pair, C3 and C4 where they exist, weighs as much as all the others.
    asymmetry = (first + np.mean(others, axis=0)) / 2 if others else first
    return contrast(asymmetry, Design(right_hand.astype(int), design.stratum, design.block))


def _imagery(person: Person, channels: list[int]) -> np.ndarray:
    x, sfreq = person.signal(*imagery_span(person), channels), person.trials.sfreq
    if x.shape[2] < _SHORTEST_SPAN * sfreq:
        raise Unsupported(f"It needs signal from {CUE_SECONDS:g} to 1 s or later, and {_holding(person)}.")
    if not person.has_rhythms:
        raise Unsupported("The rhythms have been filtered out. Audit the unfiltered recording.")
    if HIGHEST_SHARE * sfreq < _BANDS[0][1]:
        raise Unsupported(f"A rate of {sfreq:g} Hz is too low for the rhythms.")
    return x


def _around_a_cue(person: Person, x: np.ndarray) -> np.ndarray:
    """Mark the trials that begin with a cue, and for which ``x`` is known."""
    if not person.has_cue.all() and np.sum(person.has_cue) < FEWEST_TRIALS * len(person.classes):
        raise Unsupported("The trials are windows of a few blocks, and only the first of each follows a cue.")
    return person.has_cue & np.isfinite(x).all(axis=(1, 2))


def _holding(person: Person) -> str:
    return "the trials run from {:.3g} to {:.3g} s".format(*person.extent)


CHECKS = {
    check.name: check
    for check in (
        Check(
            "rhythm",
            _rhythm,
            0.05,
            "Do 8-30 Hz rhythms after the first half second carry the class? This is the imagery.",
            "The 8-30 Hz rhythms carry the class, as imagery should.",
            "No imagery was found: the 8-30 Hz rhythms do no better than luck.",
        ),
        Check(
            "cue",
            _cue,
            0.025,
            "Does the slow waveform just after the cue carry the class?",
            "The slow waveform of the first second carries the class. That is the response to the cue, or "
            "the eyes, and a decoder that reads it fails without a cue.",
            "The slow waveform of the first second does not clearly carry the class.",
        ),
        Check(
            "before-cue",
            _before_cue,
            0.01,
            "Does the signal before the cue carry the class?",
            "The signal carries the class before the cue. Markers may be late, labels shifted by a trial, or "
            "the class known in advance; a filter run backwards can do it too.",
            "The signal before the cue does not clearly carry the class.",
        ),
        Check(
            "muscle",
            _muscle,
            0.01,
            "Does power above 40 Hz, away from the mains frequency, carry the class?",
            "Power above 40 Hz carries the class. That is probably muscle, which reaches into 8-30 Hz too.",
            "Power above 40 Hz does not clearly carry the class.",
        ),
        Check(
            "order",
            _order,
            ORDER_LEVEL,
            "Does the time in the recording give the class?",
            "The time in the recording gives the class: classes come in blocks or sessions of their own, or "
            "the trials were sorted. A decoder can then score by drift alone. Record them in random order.",
            "The classes are mixed in time.",
        ),
        Check(
            "side",
            _side,
            0.05,
            "Do rhythms weaken on the same side as the hand?",
            "Rhythms weaken on the same side as the hand, not opposite it. The labels or the left and right "
            "leads are probably swapped.",
            "There is no sign that left and right are swapped.",
        ),
    )
}

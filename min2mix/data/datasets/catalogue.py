"""The named datasets: what each paper takes from a public release."""

from dataclasses import dataclass

from min2mix.data.datasets import releases
from min2mix.data.datasets.releases import File, Release, names


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The classes, channels, windows and split that a name stands for."""

    release: Release
    preset: str
    summary: str
    classes: tuple[str, ...] = ("left_hand", "right_hand")
    channels: tuple[str, ...]
    window: tuple[float, float] = (0.0, 4.0)  # Seconds after the cue.
    test_sessions: tuple[str, ...] | None = None
    only_session: int | None = None
    shifts: tuple[float, ...] = (0.0,)  # Each trial gives one window for each, this many seconds later.
    rest_shift: float | None = (
        None  # Half of each class's trials also give a window of rest, this much later.
    )

    @property
    def layouts(self) -> list[list[File]]:
        """The files to read for a subject, once for each format the release comes in."""
        formats = (self.release.files, self.release.other_files)
        return [[file for file in files if self._needs(file)] for files in formats if files]

    def _needs(self, file: File) -> bool:
        has_class = any(name in self.classes for name in file.classes.values())
        return has_class and self.only_session in (None, *file.sessions)


def _all_eeg(release: Release) -> tuple[str, ...]:
    return tuple(name for name in release.ch_names or () if not name.startswith("EOG"))


_MOTOR_21 = names("FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6")
_MOTOR_20 = tuple(name for name in _MOTOR_21 if name != "FCz")
# Cz was High-Gamma's reference while recording.
_MOTOR_44 = tuple(name for name in _MOTOR_21 if name != "Cz") + tuple(
    f"{row}{column}h" for row in ("FFC", "FCC", "CCP", "CPP") for column in (5, 3, 1, 2, 4, 6)
)
_PHYSIONET_64 = _MOTOR_21 + names("""
    Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8
    P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz
""")

CATALOGUE = {
    "bcic2a": Selection(
        release=releases.BCIC_2A,
        preset="bcic2a",
        summary="BCI Competition IV 2a: left and right hand",
        channels=tuple(name for name in _all_eeg(releases.BCIC_2A) if name not in ("Fz", "POz")),
        test_sessions=("2",),
    ),
    "bcic2a-4class": Selection(
        release=releases.BCIC_2A,
        preset="bcic2a",
        summary="BCI Competition IV 2a: left hand, right hand, feet and tongue",
        classes=("left_hand", "right_hand", "feet", "tongue"),
        channels=_all_eeg(releases.BCIC_2A),
        test_sessions=("2",),
    ),
    "bcic2a-session1": Selection(
        release=releases.BCIC_2A,
        preset="bcic2a",
        summary="BCI Competition IV 2a, first session only: left and right hand",
        channels=_all_eeg(releases.BCIC_2A),
        only_session=1,
    ),
    "bcic2b": Selection(
        release=releases.BCIC_2B,
        preset="bcic2b",
        summary="BCI Competition IV 2b: left and right hand",
        channels=_all_eeg(releases.BCIC_2B),
        test_sessions=("4", "5"),
    ),
    "smr-bci": Selection(
        release=releases.SMR_BCI,
        preset="smr-bci",
        summary="SMR-BCI: right hand and feet",
        classes=("right_hand", "feet"),
        channels=_all_eeg(releases.SMR_BCI),
        window=(1.0, 5.0),
        test_sessions=("2",),
    ),
    "bnci2015-001": Selection(
        release=releases.BNCI_2015_001,
        preset="bnci2015-001",
        summary="BNCI2015-001: right hand and feet",
        classes=("right_hand", "feet"),
        channels=_all_eeg(releases.BNCI_2015_001),
        window=(1.0, 5.0),
        test_sessions=("2",),
    ),
    "high-gamma": Selection(
        release=releases.HIGH_GAMMA,
        preset="high-gamma",
        summary="High-Gamma, executed movement: left and right hand",
        channels=_MOTOR_20,
        test_sessions=("2",),
    ),
    "high-gamma-4class": Selection(
        release=releases.HIGH_GAMMA,
        preset="high-gamma",
        summary="High-Gamma, executed movement: left hand, right hand, feet and rest",
        classes=("left_hand", "right_hand", "feet", "rest"),
        channels=_MOTOR_44,
        test_sessions=("2",),
    ),
    "openbmi": Selection(
        release=releases.OPENBMI,
        preset="openbmi",
        summary="OpenBMI: left and right hand",
        channels=_MOTOR_20,
        test_sessions=("2", "4"),
    ),
    "openbmi-rest": Selection(
        release=releases.OPENBMI,
        preset="openbmi",
        summary="OpenBMI: left hand, right hand and rest",
        channels=_MOTOR_20,
        test_sessions=("2", "4"),
        rest_shift=4.0,
    ),
    "physionet": Selection(
        release=releases.PHYSIONET,
        preset="physionet",
        summary="PhysioNet imagery: left and right fist",
        channels=_MOTOR_21,
    ),
    "physionet-rest": Selection(
        release=releases.PHYSIONET,
        preset="physionet",
        summary="PhysioNet imagery: left fist, right fist and rest",
        channels=_MOTOR_21,
        rest_shift=-4.1,  # The rest (T0) before a cue lasts 4.1 or 4.2 s, and none follows a run's last.
    ),
    "physionet-4class": Selection(
        release=releases.PHYSIONET,
        preset="physionet",
        summary="PhysioNet imagery: left fist, right fist, both fists and both feet",
        classes=("left_hand", "right_hand", "hands", "feet"),
        channels=_PHYSIONET_64,
    ),
    "asu-speech": Selection(
        release=releases.ASU_SHORT_WORDS,
        preset="asu-speech",
        summary="ASU imagined speech: the words in, out and up",
        classes=("in", "out", "up"),
        channels=_all_eeg(releases.ASU_SHORT_WORDS),
        window=(0.0, 2.0),
        shifts=(0.0, 1.0, 2.0),
    ),
}

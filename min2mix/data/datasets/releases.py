"""The public datasets as their authors released them: which files a subject has, and what each holds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from min2mix.data.datasets import parsers


@dataclass(frozen=True)
class File:
    """One of a subject's files. Names are templates for the subject's number."""

    name: str  # With its folder, where the name alone is ambiguous.
    parse: Callable[..., Iterator[parsers.Run]]
    sessions: tuple[int, ...]
    classes: Mapping[int, str] | Mapping[str, str]  # By code.
    n_trials: tuple[int, ...] = ()  # The counts that one of its sessions may have; empty if they vary freely.
    cue: float = 0.0  # Seconds from a mark to the cue.
    labels: str | None = None  # A second file, with the classes.


@dataclass(frozen=True, kw_only=True)
class Release:
    """A public dataset."""

    title: str
    home: str
    moabb_class: str
    moabb_sign: str  # As in MNE_DATASETS_<sign>_PATH.
    subject: str  # Template for a subject's name.
    n_subjects: int
    excluded: Mapping[int, str] = field(default_factory=dict)  # The reason, by subject.
    sfreq: float
    ch_names: tuple[str, ...] | None = None  # The rows of files that do not name them.
    files: tuple[File, ...]  # What MOABB downloads.
    other_files: tuple[File, ...] = ()  # The same recordings in another format or layout.

    @property
    def subjects(self) -> dict[str, int]:
        """The number of every subject, by name."""
        return {self.subject.format(number): number for number in range(1, self.n_subjects + 1)}


def names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_BNCI_HORIZON = "https://bnci-horizon-2020.eu/database/data-sets"
_HANDS = {1: "left_hand", 2: "right_hand"}
_HANDS_FEET_TONGUE = {**_HANDS, 3: "feet", 4: "tongue"}
_HAND_FEET = {1: "right_hand", 2: "feet"}
_2B_TRIALS = (120, 140, 160)

BCIC_2A = Release(
    title="BCI Competition IV 2a (Brunner et al., TU Graz)",
    home=f"{_BNCI_HORIZON} (001-2014) or, as GDF with label files, https://www.bbci.de/competition/iv/",
    moabb_class="BNCI2014_001",
    moabb_sign="BNCI",
    subject="A{:02}",
    n_subjects=9,
    sfreq=250,
    ch_names=names(
        "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz EOG1 EOG2 EOG3"
    ),
    files=(
        File("A{:02}T.mat", parsers.graz_mat, (1,), _HANDS_FEET_TONGUE, (288,), cue=2),
        File("A{:02}E.mat", parsers.graz_mat, (2,), _HANDS_FEET_TONGUE, (288,), cue=2),
    ),
    other_files=(
        File("A{:02}T.gdf", parsers.competition_gdf, (1,), _HANDS_FEET_TONGUE, (288,)),
        File("A{:02}E.gdf", parsers.competition_gdf, (2,), _HANDS_FEET_TONGUE, (288,), labels="A{:02}E.mat"),
    ),
)

BCIC_2B = Release(
    title="BCI Competition IV 2b (Leeb et al., TU Graz)",
    home=f"{_BNCI_HORIZON} (004-2014) or, as GDF with label files, https://www.bbci.de/competition/iv/",
    moabb_class="BNCI2014_004",
    moabb_sign="BNCI",
    subject="B{:02}",
    n_subjects=9,
    sfreq=250,
    ch_names=names("C3 Cz C4 EOG1 EOG2 EOG3"),
    files=(
        File("B{:02}T.mat", parsers.graz_mat_of_sessions, (1, 2, 3), _HANDS, _2B_TRIALS, cue=3),
        File("B{:02}E.mat", parsers.graz_mat_of_sessions, (4, 5), _HANDS, _2B_TRIALS, cue=3),
    ),
    other_files=(
        File("B{:02}01T.gdf", parsers.competition_gdf, (1,), _HANDS, _2B_TRIALS),
        File("B{:02}02T.gdf", parsers.competition_gdf, (2,), _HANDS, _2B_TRIALS),
        File("B{:02}03T.gdf", parsers.competition_gdf, (3,), _HANDS, _2B_TRIALS),
        File("B{:02}04E.gdf", parsers.competition_gdf, (4,), _HANDS, _2B_TRIALS, labels="B{:02}04E.mat"),
        File("B{:02}05E.gdf", parsers.competition_gdf, (5,), _HANDS, _2B_TRIALS, labels="B{:02}05E.mat"),
    ),
)

SMR_BCI = Release(
    title="SMR-BCI (Steyrl et al., TU Graz)",
    home=f"{_BNCI_HORIZON} (002-2014)",
    moabb_class="BNCI2014_002",
    moabb_sign="BNCI",
    subject="S{:02}",
    n_subjects=14,
    sfreq=512,
    # The release names no channels. These are MixNet's names for its three crosses around C3, Cz and C4.
    ch_names=names("FCC3 FCCz FCC4 C5h C3 C3h C1h Cz C2h C4h C4 C6h CCP3 CCPz CCP4"),
    files=(
        File("S{:02}T.mat", parsers.graz_mat, (1,), _HAND_FEET, (100,), cue=3),
        File("S{:02}E.mat", parsers.graz_mat, (2,), _HAND_FEET, (60,), cue=3),
    ),
)

BNCI_2015_001 = Release(
    title="BNCI2015-001 (Faller et al., TU Graz)",
    home=f"{_BNCI_HORIZON} (001-2015)",
    moabb_class="BNCI2015_001",
    moabb_sign="BNCI",
    subject="S{:02}",
    n_subjects=12,
    sfreq=512,
    ch_names=names("FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4"),
    files=(
        File("S{:02}A.mat", parsers.graz_mat, (1,), _HAND_FEET, (200,)),
        File("S{:02}B.mat", parsers.graz_mat, (2,), _HAND_FEET, (200,)),
    ),
)

_MOVEMENTS = {name: name for name in ("left_hand", "right_hand", "feet", "rest")}
HIGH_GAMMA = Release(
    title="High-Gamma (Schirrmeister et al., University of Freiburg; executed movement)",
    home="https://web.gin.g-node.org/robintibor/high-gamma-dataset/",
    moabb_class="Schirrmeister2017",
    moabb_sign="SCHIRRMEISTER2017",
    subject="S{:02}",
    n_subjects=14,
    sfreq=500,
    files=(
        File("train/{}.edf", parsers.annotated_edf, (1,), _MOVEMENTS),
        File("test/{}.edf", parsers.annotated_edf, (2,), _MOVEMENTS),
    ),
)

_RIGHT_FIRST = {1: "right_hand", 2: "left_hand"}
OPENBMI = Release(
    title="OpenBMI (Lee et al., Korea University)",
    home="https://doi.org/10.5524/100542",
    moabb_class="Lee2019_MI",
    moabb_sign="LEE2019-MI",
    subject="S{:02}",
    n_subjects=54,
    sfreq=1000,
    files=(
        File("sess01_subj{:02}_EEG_MI.mat", parsers.openbmi_mat, (1, 2), _RIGHT_FIRST, (100,)),
        File("sess02_subj{:02}_EEG_MI.mat", parsers.openbmi_mat, (3, 4), _RIGHT_FIRST, (100,)),
    ),
)

_ONE_FIST = {"T1": "left_hand", "T2": "right_hand"}
_FISTS_OR_FEET = {"T1": "hands", "T2": "feet"}
PHYSIONET = Release(
    title="PhysioNet EEG Motor Movement/Imagery (Schalk et al.)",
    home="https://physionet.org/content/eegmmidb/1.0.0/",
    moabb_class="PhysionetMI",
    moabb_sign="EEGBCI",
    subject="S{:03}",
    n_subjects=109,
    excluded={
        **dict.fromkeys((88, 92, 100), "it was recorded at 128 Hz"),
        **dict.fromkeys((38, 89, 104), "Lotey et al. drop it as faulty"),
    },
    sfreq=160,
    files=(
        File("S{:03}R04.edf", parsers.annotated_edf, (1,), _ONE_FIST, (15,)),
        File("S{:03}R06.edf", parsers.annotated_edf, (1,), _FISTS_OR_FEET, (15,)),
        File("S{:03}R08.edf", parsers.annotated_edf, (1,), _ONE_FIST, (15,)),
        File("S{:03}R10.edf", parsers.annotated_edf, (1,), _FISTS_OR_FEET, (15,)),
        File("S{:03}R12.edf", parsers.annotated_edf, (1,), _ONE_FIST, (15,)),
        File("S{:03}R14.edf", parsers.annotated_edf, (1,), _FISTS_OR_FEET, (15,)),
    ),
)

_SHORT_WORDS = {1: "out", 2: "in", 3: "up"}
ASU_SHORT_WORDS = Release(
    title="Imagined short words (Nguyen et al., Arizona State University)",
    home="https://zenodo.org/records/19502794 (Short_words.zip)",
    moabb_class="Nguyen2017_S",
    moabb_sign="NGUYEN2017S",
    subject="sub-{:02}",
    n_subjects=6,
    sfreq=256,
    ch_names=names("""
        EOG1 Fz F3 F7 FT9 FC5 FC1 C3 T7 EOG2 CP5 CP1 Pz P3 P7 O1 Oz O2 P4 P8 TP10 CP6 CP2 Cz C4 T8 FT10 FC6
        FC2 F4 F8 Fp2 EOG3 AF3 AFz F1 F5 FT7 FC3 C1 C5 TP7 CP3 P1 P5 PO7 PO3 POz PO4 PO8 P6 P2 CPz CP4 TP8 C6
        C2 FC4 FT8 F6 AF8 AF4 F2 EOG4
    """),
    # The study's other conditions have files of the same names, so only the folder tells them apart.
    files=(File("Short_words/sub-{:02}.mat", parsers.asu_mat, (1,), _SHORT_WORDS, (300,)),),
    other_files=(File("nm000257/sourcedata/sub-{:02}.mat", parsers.asu_mat, (1,), _SHORT_WORDS, (300,)),),
)

"""How much of a paper's experiments to run, and how to say so."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from min2mix.errors import unknown_name
from min2mix.evaluation.variants import Variant

# The options that a budget can limit, each with the words for its limit.
_LIMITS = {
    "epochs": "at most {:,} epochs",
    "final_epochs": "at most {:,} epochs in the second phase",
    "resample": "a rate of at most {:g} Hz",
    "batch_size": "batches of at most {} trials",
}


@dataclass(frozen=True)
class Budget:
    """Limits on a paper's experiments. Without any, the experiments are the paper's.

    A budget never replaces a cell's grid or protocol, and every table says which limits it met.

    Parameters
    ----------
    name : str
        What tables call it, and the folder of its fits.
    datasets : list of str, optional
        The datasets to use, which are downloaded if need be. By default, all of the paper's.
    subjects : list of int, optional
        Use only these subjects of each dataset, for training as well as for testing.
    few_subjects : list of int, optional
        The subjects that the costliest experiments score. See `Reproduction.few_subjects`.
    folds : int, optional
        Run only the first folds of each protocol.
    at_most : dict
        Upper limits on the decoders' ``epochs``, ``final_epochs``, ``resample`` and ``batch_size``.
    leave_out : list of str
        Models that are too costly to run.
    time : str
        How long the experiments may be expected to take, in words.
    """

    name: str
    _: KW_ONLY
    datasets: Sequence[str] | None = None
    subjects: Sequence[int] | None = None
    few_subjects: Sequence[int] | None = None
    folds: int | None = None
    at_most: Mapping[str, float] = field(default_factory=dict)
    leave_out: Sequence[str] = ()
    time: str = ""

    def __post_init__(self) -> None:
        for option in self.at_most:
            if option not in _LIMITS:
                raise unknown_name("limit", option, _LIMITS)


NAMED_BUDGETS = {
    "full": Budget("full"),
    "reduced": Budget("reduced", folds=1, at_most={"epochs": 40, "final_epochs": 20}),
    "tiny": Budget("tiny", datasets=[]),
}


def lowered_options(budget: Budget, variants: Iterable[Variant]) -> dict[str, Any]:
    """Return ``model.option`` for each option above its limit. One that the cell sweeps is left alone."""
    return {
        f"{variant.model}.{option}": budget.at_most[option]
        for variant in variants
        for option, value in variant.template.get_params().items()
        if option in budget.at_most
        and option not in variant.setting
        and (value is None or value > budget.at_most[option])
    }


def limits_in_words(budget: Budget, lowered: Iterable[str]) -> str:
    options = {key.rpartition(".")[2] for key in lowered}
    limits = [words.format(budget.at_most[option]) for option, words in _LIMITS.items() if option in options]
    return f"Decoders get {listed(limits)}." if limits else ""


def listed(items: Iterable[object], last_word: str = "and") -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} {last_word} {last}" if others else last

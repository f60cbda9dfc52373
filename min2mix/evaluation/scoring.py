"""The scores of one set of predictions."""

import numpy as np
from sklearn.metrics import cohen_kappa_score, f1_score, roc_auc_score


def score(y_true: np.ndarray, probabilities: np.ndarray, classes: np.ndarray) -> dict[str, float]:
    """Score predictions, as fractions. A score that these trials leave undefined is NaN.

    ``f1`` is the macro mean, as in MixNet's paper, and ``f1_binary`` that of the second of two
    classes, as in MIN2Net's. ``auc`` is the mean over classes of one against the rest.
    """
    truth = (y_true[:, None] == classes).argmax(axis=1)
    guess = probabilities.argmax(axis=1)
    present = np.unique(truth)
    scores = dict.fromkeys(("accuracy", "f1", "f1_binary", "auc", "kappa"), np.nan)
    scores["accuracy"] = np.mean(truth == guess)
    scores["f1"] = f1_score(truth, guess, average="macro")
    if len(classes) == 2:
        scores["f1_binary"] = f1_score(truth, guess, zero_division=np.nan)
    if len(present) > 1:
        # Of two classes one is enough, and rounding cannot then make the two disagree.
        ranked = [1] if len(classes) == 2 else present
        scores["auc"] = np.mean([roc_auc_score(truth == k, probabilities[:, k]) for k in ranked])
        scores["kappa"] = cohen_kappa_score(truth, guess)
    return {name: float(value) for name, value in scores.items()}

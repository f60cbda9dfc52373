"""The decoders inside scikit-learn and MOABB."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import check_array, estimator_checks
from sklearn.utils.estimator_checks import estimator_checks_generator

import min2mix
from min2mix import InputError, Trials
from min2mix.decoders.base import Decoder
from tests.decoders.test_input import as_epochs

pytestmark = pytest.mark.slow

TRIALS = min2mix.simulate(n_trials=60, channels=3, duration=1, effect=0.95)


def trials_from_table(self, X, sfreq, tmin=0.0):
    """Make each row a trial, whose channels have the row's values as log-amplitudes."""
    if isinstance(X, Trials):
        return X
    table = check_array(X).astype(float)
    expected = getattr(self, "n_features_in_", table.shape[1])
    if table.shape[1] != expected:
        name = type(self).__name__
        raise InputError(
            f"X has {table.shape[1]} features, but {name} is expecting {expected} features as input"
        )
    carriers = np.random.default_rng(0).normal(size=(table.shape[1], 100))
    return Trials(np.exp(np.clip(table, -4, 4) / 2)[:, :, None] * carriers, sfreq=100, tmin=tmin)


@pytest.fixture
def from_tables(monkeypatch):
    """scikit-learn's checks feed small tables. Past this door, all is the decoder's own."""
    monkeypatch.setattr(Decoder, "_trials", trials_from_table)
    np.random.seed(0)  # noqa: NPY002 (one check draws from the global generator)


class TinyNetwork(min2mix.NetworkDecoder):
    def build_network(self, input_shape, n_classes):
        import keras

        from min2mix.layers import Variance

        x = keras.Input(input_shape)
        return keras.Model(x, keras.layers.Dense(n_classes, "softmax")(Variance(1, log=True)(x)[:, 0]))


TINY = TinyNetwork(epochs=8, learning_rate=0.1, batch_size=8)
CHECKS_WITHOUT_DATA = (
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_estimator_tags_renamed",
    "check_valid_tag_types",
    "check_mixin_order",
    "check_no_attributes_set_in_init",
    "check_parameters_default_constructible",
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_get_params_invariance",
    "check_set_params",
    "check_estimators_unfitted",
)
# A paper's network is compiled anew for each size of table, so it gets the checks of what a fit leaves.
CHECKS_OF_A_FIT = (
    "check_estimators_fit_returns_self",
    "check_estimators_overwrite_params",
    "check_readonly_memmap_input",
    "check_dont_overwrite_parameters",
    "check_dict_unchanged",
)
# This asks for more digits than float32 has, so decoders that use it have tests of their own below.
FLOAT64_CHECK = "check_methods_sample_order_invariance"
SUBSET_CHECK = "check_methods_subset_invariance"


def checks(decoder, *, but=(), only=None):
    return [
        pytest.param(estimator, check, id=f"{type(estimator).__name__}-{check.func.__name__}")
        for estimator, check in estimator_checks_generator(decoder)
        if check.func.__name__ not in but and (only is None or check.func.__name__ in only)
    ]


CHECKS = [
    *checks(min2mix.TangentSpace()),
    *checks(min2mix.FBCSPSVM()),
    # By default it aligns the trials of a call together, so a subset is another session. See the test below.
    *checks(min2mix.Min2Mix(), but=[SUBSET_CHECK, FLOAT64_CHECK]),
    *checks(TINY, but=[FLOAT64_CHECK]),
    *checks(min2mix.MixNet(epochs=1), only=CHECKS_OF_A_FIT),
]


def test_the_checks_are_not_skipped():
    assert len(CHECKS) > 160


@pytest.mark.parametrize("name", min2mix.list_decoders())
def test_scikit_learn_s_checks_that_need_no_data(name):
    decoder = min2mix.get_decoder(name)
    for check in CHECKS_WITHOUT_DATA:
        getattr(estimator_checks, check)(type(decoder).__name__, decoder)


@pytest.mark.parametrize(("estimator", "check"), CHECKS)
def test_scikit_learn_s_checks(estimator, check, from_tables):
    check(estimator)


@pytest.mark.parametrize(
    ("template", "atol"), [(TINY, 1e-6), (min2mix.Min2Mix(align=None), 1e-5)], ids=["network", "min2mix"]
)
def test_float32_predicts_the_same_in_any_order_and_any_subset(template, atol, from_tables):
    rng = np.random.default_rng(0)
    table = 3 * rng.uniform(size=(20, 3))
    decoder = clone(template).fit(table, table[:, 0].astype(int))
    probabilities, labels = decoder.predict_proba(table), decoder.predict(table)
    for count in range(1, 21):
        rows = rng.permutation(20)[:count]
        np.testing.assert_allclose(decoder.predict_proba(table[rows]), probabilities[rows], atol=atol)
        np.testing.assert_array_equal(decoder.predict(table[rows]), labels[rows])


def test_an_aligned_session_predicts_the_same_in_any_order():
    decoder = min2mix.Min2Mix(sfreq=128).fit(TRIALS.X, TRIALS.y)
    rows = np.random.default_rng(0).permutation(len(TRIALS))
    expected = decoder.predict_proba(TRIALS.X)[rows]
    np.testing.assert_allclose(decoder.predict_proba(TRIALS.X[rows]), expected, atol=1e-5)


@pytest.mark.parametrize("data", [TRIALS, TRIALS.X, as_epochs(TRIALS)], ids=["Trials", "array", "Epochs"])
def test_cross_val_score(data):
    assert cross_val_score(min2mix.FBCSPSVM(sfreq=128), data, TRIALS.y, cv=3).mean() > 0.8


def test_grid_search_over_a_network():
    search = GridSearchCV(min2mix.MixNet(sfreq=128, batch_size=8), {"epochs": [1, 15]}, cv=2).fit(
        TRIALS.X, TRIALS.y
    )
    assert search.best_params_ == {"epochs": 15}


@pytest.mark.filterwarnings("ignore")
def test_inside_a_moabb_evaluation(tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", "upstream")
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import CrossSessionEvaluation
    from moabb.paradigms import LeftRightImagery

    dataset = FakeDataset(
        ["left_hand", "right_hand"], n_subjects=1, n_sessions=2, n_runs=1, paradigm="imagery"
    )
    decoders = {"mixnet": min2mix.MixNet(sfreq=128, epochs=1), "tangent": min2mix.TangentSpace(sfreq=128)}
    evaluation = CrossSessionEvaluation(
        LeftRightImagery(), [dataset], overwrite=True, hdf5_path=str(tmp_path)
    )
    results = evaluation.process({name: make_pipeline(decoder) for name, decoder in decoders.items()})
    assert len(results) == 4 and results["score"].between(0, 1).all()


def test_a_sweep_that_shares_a_compiled_step_still_uses_each_setting():
    def first_epoch(**options):
        return min2mix.MIN2Net(epochs=1, **options).fit(TRIALS).history_.iloc[0]

    usual, changed = first_epoch(), first_epoch(margin=1000, loss_weights=(0, 0.25, 1))
    assert usual["triplet_loss"] < 100 < 900 < changed["triplet_loss"]
    assert changed["loss"] == pytest.approx(
        changed["triplet_loss"] / 4 + changed["crossentropy_loss"], rel=1e-4
    )

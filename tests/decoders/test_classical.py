import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

import min2mix


@pytest.fixture(params=[2, 4])
def trials(request):
    return min2mix.simulate(n_trials=120, n_classes=request.param, effect=0.5)


def test_the_stored_machine_predicts_as_scikit_learn_s(trials):
    decoder = min2mix.FBCSPSVM(class_weight=None).fit(trials[:60], validation=trials[60:80])
    features = decoder.preprocessor_.transform(trials, "")
    machine = SVC(**decoder.best_params_, break_ties=True).fit(features[:60], trials.y[:60])
    np.testing.assert_array_equal(decoder.predict(trials), machine.predict(features))


def test_the_regression_is_scikit_learn_s(trials):
    decoder = min2mix.TangentSpace(C=0.5).fit(trials[:80])
    features = decoder.preprocessor_.transform(trials, "")
    regression = LogisticRegression(C=0.5, class_weight="balanced", tol=1e-8, max_iter=1000).fit(
        features[:80], trials.y[:80]
    )
    np.testing.assert_allclose(decoder.predict_proba(trials), regression.predict_proba(features), atol=2e-3)


@pytest.mark.parametrize("preset", [None, *min2mix.decoders.PRESETS])
@pytest.mark.parametrize("across_subjects", [False, True])
def test_presets_hold_only_real_options(preset, across_subjects):
    for name in min2mix.list_decoders():
        options = min2mix.preset_options(name, preset, across_subjects=across_subjects)
        assert options.items() <= min2mix.get_decoder(name, **options).get_params().items()

from min2mix.evaluation.results import only_models
from tests.evaluation.made_up import made_up_fits, stored


def test_only_the_models_that_are_shown_can_make_a_table_incomplete(tmp_path):
    results = stored(tmp_path, made_up_fits(models=["mixnet", "eegnet"]), missing=3)
    assert only_models(results, ["mixnet"]).info["missing"] == 0
    assert only_models(results, ["mixnet", "failing"]).info["missing"] == 3
    assert results.info["missing"] == 3

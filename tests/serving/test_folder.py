"""Versions, the files beside them, and what cannot be exported."""

import json
import shutil
from dataclasses import dataclass
from unittest.mock import patch

import keras
import numpy as np
import pytest
import tensorflow as tf
from google.protobuf import text_format
from tensorflow_serving.apis.prediction_log_pb2 import PredictionLog
from tensorflow_serving.config.model_server_config_pb2 import ModelServerConfig

import min2mix
from min2mix.cli import main
from min2mix.preprocessing import Step
from min2mix.serving import versions
from tests.serving.sessions import Served

pytestmark = pytest.mark.slow


@dataclass(kw_only=True, eq=False, repr=False)
class Tiny(min2mix.NetworkDecoder):
    """Untrained, and without an embedding."""

    layer: object = None

    def build_network(self, input_shape, n_classes):
        inputs = keras.Input(input_shape)
        x = keras.layers.GlobalAveragePooling1D()(self.layer()(inputs) if self.layer else inputs)
        return keras.Model(inputs, keras.layers.Dense(n_classes, "softmax")(x))

    def _train(self, *arguments):
        pass


@pytest.fixture(scope="module")
def tiny(trials):
    return Tiny().fit(trials)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_description_says_what_to_send(version, trials):
    description = json.loads((version / "description.json").read_text())
    assert description["input"] == {
        "axes": ["trials", "channels", "samples"],
        "unit": "microvolts",
        "sfreq": 160,
        "window": [0, 4],
        "n_channels": 8,
        "n_samples": 640,
        "channels": trials.ch_names,
    }
    assert (description["classes"], description["align"]) == (["left_hand", "right_hand"], "session")
    assert description["signatures"]["serving_default"] == {
        "inputs": {"trials": {"dtype": "float32", "shape": [None, 8, 640]}},
        "outputs": {
            "probabilities": {"dtype": "float32", "shape": [None, 2]},
            "label": {"dtype": "string", "shape": [None]},
            "usable": {"dtype": "bool", "shape": [None]},
            "bad_channels": {"dtype": "bool", "shape": [None, 8]},
        },
    }


def test_servings_own_protocol_reads_the_warm_up_and_every_request_runs(version):
    served, warmed = Served(version), set()
    for record in tf.data.TFRecordDataset(str(version / "assets.extra" / "tf_serving_warmup_requests")):
        request = PredictionLog.FromString(record.numpy()).predict_log.request
        inputs = {name: tf.make_ndarray(tensor) for name, tensor in request.inputs.items()}
        # A batching server pads the request to an allowed size, and needs as many rows back.
        padded = {name: rows.repeat(4, axis=0) for name, rows in inputs.items()}
        assert all(
            len(output) == 4 for output in served(request.model_spec.signature_name, **padded).values()
        )
        warmed.add(request.model_spec.signature_name)
    assert warmed == set(served.meta_graph.signature_def) - {"__saved_model_init_op", "reference"}
    assert len(warmed) == 5


def test_servings_own_protocol_reads_the_model_config(tiny, tmp_path):
    base = tmp_path / 'Zoë\'s "best" one'
    tiny.export(base)
    (config,) = text_format.Parse(
        (base / "models.config").read_text(), ModelServerConfig()
    ).model_config_list.config
    assert (config.name, config.base_path, config.model_platform) == (
        "Zo-s-best-one",
        str(base),
        "tensorflow",
    )


def test_exporting_again_adds_a_version_and_keeps_the_rest(tiny, tmp_path):
    first = tiny.export(tmp_path)
    assert set(Served(first).meta_graph.signature_def) == {"serving_default", "__saved_model_init_op"}
    first.rename(tmp_path / "9")
    (tmp_path / "models.config").write_text("edited")
    assert tiny.export(tmp_path) == tmp_path / "10"
    with pytest.warns(min2mix.InputWarning, match="differs from version 10 in: sfreq"):
        tiny.export(tmp_path, sfreq=200)
    assert names(tmp_path) == ["10", "11", "9", "models.config"]
    assert (tmp_path / "models.config").read_text() == "edited"


def test_an_interrupted_export_never_shows_as_a_version(tiny, tmp_path):
    def interrupt(draft, *arguments):
        assert (draft / "saved_model.pb").exists() and not any(name.isdecimal() for name in names(tmp_path))
        raise KeyboardInterrupt

    with patch("min2mix.serving.companions.write_companions", interrupt), pytest.raises(KeyboardInterrupt):
        tiny.export(tmp_path)
    assert names(tmp_path) == []


def test_two_exports_at_once_get_a_number_each(tiny, version, tmp_path):
    shutil.copytree(version, tmp_path / "1")
    # The other export lands after this one has looked.
    with patch.object(versions, "_latest", side_effect=[0, 0, 1]):
        assert tiny.export(tmp_path) == tmp_path / "2"
    assert json.loads((tmp_path / "1" / "description.json").read_text())["decoder"] == "EEGNet"


class Callback(keras.layers.Layer):
    def call(self, x):
        return tf.ensure_shape(tf.numpy_function(np.abs, [x], tf.float32), x.shape)


@pytest.mark.parametrize(
    ("layer", "reason"),
    [(Callback, "calls back into Python"), (lambda: keras.layers.Conv1D(4, 3, groups=2), "needs XLA")],
)
def test_a_network_that_a_server_cannot_run_says_why(layer, reason, trials, tmp_path):
    with pytest.raises(min2mix.InputError, match=f"Tiny cannot be exported: it {reason}"):
        Tiny(layer=layer).fit(trials).export(tmp_path)
    assert names(tmp_path) == []


def test_a_step_that_only_numpy_can_run_says_so(trials, tmp_path):
    decoder = Tiny().fit(trials)
    step = Step()
    step.apply = lambda x, xp: np.sort(x)
    decoder.preprocessor_.steps.append(step)
    with pytest.raises(min2mix.InputError, match="does not run as a TensorFlow graph"):
        decoder.export(tmp_path)


@pytest.mark.parametrize(
    ("sfreq", "message"), [(-1, "positive"), (np.nan, "positive"), (1e6, "another rate"), (20, "too low")]
)
def test_unusable_rates(decoder, sfreq, message, tmp_path):
    with pytest.raises(min2mix.InputError, match=message):
        decoder.export(tmp_path, sfreq=sfreq)


def test_unusable_places(tiny, version):
    with pytest.raises(min2mix.InputError, match="itself a SavedModel"):
        tiny.export(version)
    with pytest.raises(min2mix.InputError, match="is a file"):
        tiny.export(version / "description.json")


def test_the_command(decoder, trials, tmp_path, capsys):
    decoder.save(tmp_path / "me.m2m")
    with pytest.raises(SystemExit) as stop:
        main(["export", str(tmp_path / "me.m2m"), str(tmp_path / "mi")])
    printed = capsys.readouterr()
    assert (stop.value.code, printed.out) == (0, f"{tmp_path / 'mi' / '1'}\n")
    assert "8 channels × 640 samples at 160 Hz" in printed.err
    probabilities = Served(tmp_path / "mi" / "1")(trials=trials.X)["probabilities"]
    np.testing.assert_allclose(probabilities, decoder.predict_proba(trials), atol=1e-4)

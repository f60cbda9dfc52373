"""An export computes what Python does, with operations that every server has."""

import os
import subprocess
import sys

import numpy as np
import pytest
import tensorflow as tf
from numpy.testing import assert_allclose
from scipy import signal

import min2mix
from min2mix.storage import list_pretrained
from tests.decoders.untrained import untrained
from tests.serving.sessions import Served

pytestmark = pytest.mark.slow

# Core TensorFlow, all with CPU kernels. Add to it only after checking that of the newcomer.
STANDARD_OPERATIONS = """
Abs AddV2 ArgMax Assert AssignVariableOp AvgPool BatchMatMulV2 BatchToSpaceND BiasAdd Cast CheckNumerics
ConcatV2 Const Conv2D Cumsum DepthwiseConv2dNative DisableCopyOnRead Einsum Elu EnsureShape Erfc Exp
ExpandDims Fill FloorDiv GatherV2 Greater Identity IdentityN Less Log MatMul Max MaxPool Maximum Mean
MergeV2Checkpoints Minimum Mul Neg NoOp OnesLike Pack Pad PartitionedCall Placeholder Prod Range
ReadVariableOp RealDiv Relu Reshape RestoreV2 Rsqrt SaveV2 Select SelectV2 SelfAdjointEigV2 Shape
ShardedFilename Sigmoid Sin Softmax SpaceToBatchND Split SplitV Sqrt Square Squeeze
StatefulPartitionedCall StaticRegexFullMatch StopGradient StridedSlice StringJoin Sub Sum Tanh Transpose
VarHandleOp Equal LogicalAnd Min All Any GreaterEqual LessEqual LogicalNot LogicalOr NotEqual
Pow TopKV2 ZerosLike
"""


def assert_close(served, python):
    assert_allclose(served, python, rtol=0, atol=1e-4)


def assert_same_embedding(served, python):
    # Random weights can leave the probabilities much alike; the embedding shows any slip before them.
    assert_allclose(served, python, rtol=1e-5, atol=1e-3 * python.std(axis=0).max())


@pytest.mark.parametrize("name", min2mix.list_decoders())
def test_every_decoder_exports_what_python_predicts(name, trials, tmp_path):
    decoder = untrained(name, trials)
    served = Served(decoder.export(tmp_path))
    batch = trials[:5]
    outputs, expected = served(trials=batch.X), decoder.predict_proba(batch)
    assert_close(outputs["probabilities"], expected)
    assert outputs["label"].astype(str).tolist() == decoder.classes_[expected.argmax(axis=1)].tolist()
    assert served(trials=batch.X[:1])["probabilities"].shape == (1, 2)
    if hasattr(decoder, "embed"):
        assert_same_embedding(served("embed", trials=batch.X)["embedding"], decoder.embed(batch))
    assert served.operations <= set(STANDARD_OPERATIONS.split())


@pytest.mark.parametrize(
    ("name", "mode"), [("mixnet", "session"), ("eegnet", "causal"), ("min2mix", "causal")]
)
def test_alignment_is_in_the_graph_even_with_an_average_reference(name, mode, trials, tmp_path):
    centred = trials.X - trials.X.mean(axis=2, keepdims=True)
    trials = trials.replace(X=centred - centred.mean(axis=1, keepdims=True))
    decoder = untrained(name, trials, align=mode)
    served = Served(decoder.export(tmp_path))
    for batch in (trials, trials[:1]):
        assert_close(served(trials=batch.X)["probabilities"], decoder.predict_proba(batch))
    assert served.operations <= set(STANDARD_OPERATIONS.split())


def test_a_sessions_reference_lets_trials_be_sent_alone(decoder, version, trials):
    served = Served(version)
    reference = served("reference", trials=trials.X)["reference"]
    assert reference.shape == (1, 8, 8)
    alone = [served("predict_with_reference", trials=x[None], reference=reference) for x in trials.X[:3]]
    assert_close([outputs["probabilities"][0] for outputs in alone], decoder.predict_proba(trials)[:3])
    for references in (reference, reference.repeat(len(trials), axis=0)):
        embedding = served("embed_with_reference", trials=trials.X, reference=references)["embedding"]
        assert_same_embedding(embedding, decoder.embed(trials))


def test_another_rate_and_numbered_classes(trials, tmp_path):
    decoder = untrained("eegnet", trials.replace(y=np.where(trials.y == "left_hand", 7, 3)))
    faster = trials.replace(X=signal.resample(trials.X, 1000, axis=2), sfreq=250)
    outputs = Served(decoder.export(tmp_path, sfreq=250))(trials=faster.X)
    assert_close(outputs["probabilities"], decoder.predict_proba(faster))
    assert outputs["label"].tolist() == decoder.predict(faster).tolist()


def test_real_trials(real_data, tmp_path):
    events = {"T1": "left_hand", "T2": "right_hand"}
    trials = min2mix.read_trials(next(real_data.glob("physionet/**/S001R04.edf")), events=events)
    decoder = untrained("mixnet", trials, align="causal")
    assert_close(
        Served(decoder.export(tmp_path))(trials=trials.X)["probabilities"], decoder.predict_proba(trials)
    )


@pytest.mark.parametrize("name", list_pretrained())
def test_every_pretrained_decoder_on_real_trials(name, real_data, tmp_path):
    decoder = min2mix.load(name)
    options = {"channels": decoder.ch_names_, "window": decoder.window_}
    if not name.endswith("bcic2b"):
        trials = min2mix.read_trials(
            next(real_data.glob("physionet/**/S001R04.edf")), events=["T1", "T2"], **options
        )
    else:
        trials = min2mix.read_trials(real_data / "bcic2b" / "B04.npz", **options)
        trials = trials[trials.session == 4][:40]
    served = Served(decoder.export(tmp_path, sfreq=trials.sfreq, channels=trials.ch_names))
    assert_close(served(trials=trials.X)["probabilities"], decoder.predict_proba(trials))


def test_the_graph_refuses_what_would_give_nonsense(version, trials):
    served = Served(version)
    faults = {"in volts": trials.X * 1e-6, "[Ss]hape": trials.X.swapaxes(1, 2)}
    for message, x in faults.items():
        with pytest.raises(tf.errors.InvalidArgumentError, match=message):
            served(trials=x)
    with pytest.raises(tf.errors.InvalidArgumentError, match="positive definite"):
        served("predict_with_reference", trials=trials.X, reference=-np.eye(8)[None])


@pytest.mark.filterwarnings("ignore::min2mix.InputWarning")
@pytest.mark.parametrize(("name", "align"), [("min2mix", "session"), ("tangent-space", None)])
def test_an_export_mends_what_python_mends(name, align, tmp_path):
    trials = min2mix.simulate(n_trials=40, channels=5, sfreq=128, duration=4, effect=0.8).replace(tmin=-2)
    decoder = min2mix.get_decoder(name, align=align).fit(trials.replace(X=trials.X[:, :, 256:], tmin=0))
    seconds, x = np.arange(512) / 128, trials.X.copy()
    x += 100 * np.sin(2 * np.pi * 50.1 * seconds) + 20 * np.sin(2 * np.pi * 100.2 * seconds) + 50 * seconds
    x[3], x[25:, 1], x[30:33, 2] = 0, 187_500, x[30:33, 2] * 40
    x[7] *= 30
    x[9, 0, :256] = 0
    expected = decoder.predict_proba(trials.replace(X=x))
    x[3, 2, 400] = np.nan
    served = Served(decoder.export(tmp_path, window=(-2, 2)))
    outputs = served(trials=x)
    assert_allclose(outputs["probabilities"], expected, rtol=0, atol=3e-4)
    assert np.flatnonzero(~outputs["usable"]).tolist() == ([3, 7] if align else [3])
    assert outputs["bad_channels"][31].tolist() == [False, True, True, False, False]
    assert served.operations <= set(STANDARD_OPERATIONS.split())


def test_preprocessing_stays_on_the_cpu(version):
    functions = Served(version).meta_graph.graph_def.library.function
    alignment = [node for function in functions for node in function.node_def if "Eig" in node.op]
    cleaning = next(function for function in functions if any("TopK" in n.op for n in function.node_def))
    products = [node for node in cleaning.node_def if "MatMul" in node.op]
    assert products and all(node.device.endswith("CPU:0") for node in alignment + products)


WITHOUT_MIN2MIX = """
import sys
sys.modules["min2mix"] = None
from tensorflow.python.tools.saved_model_cli import main
main()
"""


@pytest.mark.parametrize("name", ["mixnet", "min2mix"])
def test_a_fresh_process_without_min2mix_runs_it(name, trials, tmp_path):
    decoder = untrained(name, trials, align="session")
    version = decoder.export(tmp_path / "model")
    np.save(tmp_path / "trials.npy", trials.X)
    arguments = ["run", "--dir", version, "--tag_set", "serve", "--signature_def", "serving_default"]
    arguments += ["--inputs", "trials=trials.npy", "--outdir", "out"]
    finished = subprocess.run(
        [sys.executable, "-c", WITHOUT_MIN2MIX, *map(os.fspath, arguments)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert_close(np.load(tmp_path / "out" / "probabilities.npy"), decoder.predict_proba(trials))

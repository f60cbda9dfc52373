"""The exported signatures: a decoder's whole path from raw trials, in TensorFlow ops."""

from collections.abc import Callable
from typing import Any

import tensorflow as tf
from keras import ops

from min2mix.layers import pinned, stock_path
from min2mix.preprocessing import Alignment
from min2mix.serving.servable import Servable

Outputs = dict[str, tf.Tensor]

_LEAST_MICROVOLTS = 1e-2
_BAD_RUNNING = "Send one running reference for each trial: zeros at first, then the one last returned"


def signatures(servable: Servable) -> dict[str, Any]:
    """Return a traced ``tf.function`` with a fixed input signature for each name that a client can call."""
    stages = _Stages(servable)
    trials = tf.TensorSpec((None, servable.n_channels, servable.n_samples), name="trials")
    used = servable.n_used_channels
    reference = tf.TensorSpec((None, used, used), name="reference")
    running = tf.TensorSpec((None, used * used + 1), name="running_reference")

    functions = {"serving_default": _traced(stages.predict, trials)}
    if "embedding" in servable.model.output:
        functions["embed"] = _traced(stages.embed, trials)
    if servable.align:
        functions["reference"] = _traced(stages.session_reference, trials)
        functions["predict_with_reference"] = _traced(stages.predict, trials, reference)
        functions["predict_running"] = _traced(stages.predict_running, trials, running)
        if "embed" in functions:
            functions["embed_with_reference"] = _traced(stages.embed, trials, reference)
    for function in functions.values():
        function.get_concrete_function()
    return functions


def _traced(function: Callable[..., Any], *inputs: tf.TensorSpec) -> Any:
    # The wrapper hides optional arguments, which would otherwise become part of the signature.
    return tf.function(lambda *tensors: function(*tensors), input_signature=inputs, autograph=False)


def _shared(function: Callable[..., Any], takes: tf.TensorSpec) -> Any:
    """Trace a stage once, so that all signatures share one copy of its matrices."""
    return _traced(function, takes).get_concrete_function()


def _asserted(condition: tf.Tensor, message: str, value: tf.Tensor) -> tf.Tensor:
    with tf.control_dependencies([tf.raw_ops.Assert(condition=condition, data=[message])]):
        return tf.identity(value)


class _Stages:
    """The pieces that the signatures are made of."""

    def __init__(self, servable: Servable) -> None:
        self.servable = servable
        self.preprocessor = preprocessor = servable.preprocessor
        self.alignment: Any = preprocessor.alignment
        raw = tf.TensorSpec((None, servable.n_used_channels, servable.n_samples))
        working = tf.TensorSpec((None, servable.n_used_channels, preprocessor.n_times))
        self.resample = _shared(lambda x: preprocessor.resample(x, ops), raw)
        self.network = _shared(self._network, working)
        if self.alignment:
            self.covariances = _shared(lambda x: self.alignment.covariances(x, ops), working)

    def predict(self, trials: tf.Tensor, reference: tf.Tensor | None = None) -> Outputs:
        probabilities = self.network(self._aligned(trials, reference))["probabilities"]
        if self.servable.centring:
            probabilities = self.servable.centring(probabilities, xp=ops)
        return self._answer(probabilities)

    def predict_running(self, trials: tf.Tensor, running: tf.Tensor) -> Outputs:
        """Each row is the next trial of a session of its own, so a server may join any clients' requests.

        A running reference is the mean of what the alignment averages, flattened, then the number of trials.
        """
        x = self._resampled(trials)
        running = tf.debugging.check_numerics(tf.ensure_shape(running, running.shape), _BAD_RUNNING)
        fits = (tf.shape(running)[0] == tf.shape(x)[0]) & (tf.reduce_min(running[:, -1]) > -1e-6)
        running = tf.cast(_asserted(fits, _BAD_RUNNING, running), tf.float64)
        latest = tf.cast(self.covariances(x), tf.float64)
        before, count = tf.reshape(running[:, :-1], tf.shape(latest)), running[:, -1:, None] + 1
        mean = tf.ensure_shape(before + (latest - before) / count, latest.shape)
        aligned = self._whitened(x, self.alignment.reference(mean, count, ops))
        updated = tf.concat([tf.reshape(mean, (-1, running.shape[1] - 1)), count[:, 0]], axis=1)
        answer = self._answer(self.network(aligned)["probabilities"])
        return {**answer, "running_reference": tf.cast(updated, tf.float32)}

    def embed(self, trials: tf.Tensor, reference: tf.Tensor | None = None) -> Outputs:
        return {"embedding": pinned.Flatten()(self.network(self._aligned(trials, reference))["embedding"])}

    def session_reference(self, trials: tf.Tensor) -> Outputs:
        return {"reference": tf.cast(self._reference(self._resampled(trials), "session"), tf.float32)}

    def _answer(self, probabilities: tf.Tensor) -> Outputs:
        label = tf.gather(tf.constant(self.servable.classes.tolist()), tf.argmax(probabilities, axis=1))
        return {"probabilities": probabilities, "label": label}

    def _network(self, x: tf.Tensor) -> Outputs:
        with stock_path():
            return self.servable.model(self.preprocessor.apply_steps(x, ops), training=False)

    def _resampled(self, trials: tf.Tensor) -> tf.Tensor:
        # The server holds no request to its signature's shape, and a reshape would accept swapped axes.
        trials = tf.debugging.check_numerics(
            tf.ensure_shape(trials, trials.shape), "The trials must be finite"
        )
        x = self.resample(tf.gather(trials, self.servable.picks, axis=1) if self.servable.picks else trials)
        plausible = tf.reduce_max(tf.abs(x)) > _LEAST_MICROVOLTS
        return _asserted(plausible, "The trials are empty, flat or in volts. Send microvolts.", x)

    def _aligned(self, trials: tf.Tensor, reference: tf.Tensor | None) -> tf.Tensor:
        x = self._resampled(trials)
        if not self.servable.align:
            return x
        return self._whitened(x, self._reference(x, self.servable.align) if reference is None else reference)

    def _whitened(self, x: tf.Tensor, reference: tf.Tensor) -> tf.Tensor:
        # Double precision, as in Python: an average reference leaves an eigenvalue 1e-5 of the others.
        aligned = Alignment.whiten(tf.cast(x, tf.float64), tf.cast(reference, tf.float64), ops)
        aligned = tf.ensure_shape(tf.cast(aligned, tf.float32), x.shape)
        return tf.debugging.check_numerics(aligned, "The reference must be positive definite")

    def _reference(self, x: tf.Tensor, mode: str) -> tf.Tensor:
        """One reference for the whole batch or, if causal, one for each trial."""
        matrices = tf.cast(self.covariances(x), tf.float64)
        count = tf.cumsum(tf.ones_like(matrices[:, :1, :1]))
        means = tf.cumsum(matrices) / count
        if mode == "session":
            means, count = means[-1:], count[-1:]
        return self.alignment.reference(means, count, ops)

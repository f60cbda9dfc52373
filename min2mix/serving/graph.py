"""The exported signatures: a decoder's whole path from raw trials, in TensorFlow ops."""

from collections.abc import Callable
from typing import Any

import numpy as np
import tensorflow as tf
from keras import ops

from min2mix.data.quality import Fault
from min2mix.layers import pinned, stock_path
from min2mix.preprocessing import Alignment
from min2mix.preprocessing.pooling import Session, SessionCorrection, bursts, pools_of
from min2mix.preprocessing.rest import Rest
from min2mix.serving.servable import Servable

Outputs = dict[str, tf.Tensor]

_LEAST_MICROVOLTS, _MOST_MICROVOLTS = 1e-2, 1e9
_BAD_RUNNING = "Send one running reference for each trial: zeros at first, then the one last returned"


def signatures(servable: Servable) -> dict[str, Any]:
    """Return a traced ``tf.function`` with a fixed input signature for each name that a client can call."""
    stages = _Stages(servable)
    used = servable.n_used_channels
    trials = tf.TensorSpec((None, servable.n_channels, servable.n_samples), name="trials")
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


def _traced(function: Callable[..., Any], *inputs: Any) -> Any:
    # The wrapper hides optional arguments, which would otherwise become part of the signature.
    def on_cpu(*tensors: Any) -> Any:
        # A GPU may round float32 products to 10 bits, which would leave hum in and move the answers.
        with tf.device("/CPU:0"):
            return function(*tensors)

    return tf.function(on_cpu, input_signature=inputs, autograph=False)


def _shared(function: Callable[..., Any], *takes: Any) -> Any:
    """Trace a stage once, so that all signatures share one copy of its matrices."""
    return _traced(function, *takes).get_concrete_function()


def _asserted(condition: tf.Tensor, message: str, value: tf.Tensor) -> tf.Tensor:
    with tf.control_dependencies([tf.raw_ops.Assert(condition=condition, data=[message])]):
        return tf.identity(value)


class _Stages:
    """The pieces that the signatures are made of."""

    def __init__(self, servable: Servable) -> None:
        self.servable = servable
        self.preprocessor = preprocessor = servable.preprocessor
        self.alignment: Any = preprocessor.alignment
        self.prepare = _shared(self._prepare, tf.TensorSpec((None, servable.n_channels, servable.n_samples)))
        working = tf.TensorSpec((None, servable.n_used_channels, preprocessor.n_times))
        self.network = _shared(self._network, working)

    def predict(self, trials: tf.Tensor, reference: tf.Tensor | None = None) -> Outputs:
        session = self._aligned(trials, reference)
        probabilities, centring = self._outputs(session.x)["probabilities"], self.servable.centring
        if isinstance(centring, SessionCorrection):
            probabilities = centring(probabilities, session, ops)
        elif centring:
            probabilities = centring(probabilities, xp=ops)
        return self._answer(probabilities, session.bad)

    def predict_running(self, trials: tf.Tensor, running: tf.Tensor) -> Outputs:
        """Each row is the next trial of a session of its own, and no row can make another fail.

        A running reference is the mean of what the alignment averages, flattened, then the number of trials.
        """
        prepared = self._prepared(trials)
        running = tf.ensure_shape(running, running.shape)
        running = _asserted(tf.shape(running)[0] == tf.shape(trials)[0], _BAD_RUNNING, running)
        sensible = tf.reduce_all(tf.abs(running) < 1e30, axis=1) & (running[:, -1] > -1e-6)
        state = tf.cast(tf.where(sensible[:, None], running, 0.0), tf.float64)

        latest = tf.cast(prepared["summaries"], tf.float64)
        before, count = tf.reshape(state[:, :-1], tf.shape(latest)), state[:, -1:, None] + 1
        mean = tf.ensure_shape(before + (latest - before) / count, latest.shape)
        aligned = self._whitener(self.alignment.reference(mean, count, ops)) @ _double(prepared["x"])
        aligned = tf.ensure_shape(tf.cast(aligned, tf.float32), prepared["x"].shape)
        # A made-up reference need not be positive definite.
        sensible &= tf.reduce_all(tf.abs(aligned) < _MOST_MICROVOLTS, axis=(1, 2))
        probabilities = self._outputs(tf.where(sensible[:, None, None], aligned, 0.0))["probabilities"]

        answer = self._answer(probabilities, prepared["bad"] | ~sensible[:, None])
        updated = tf.concat([tf.reshape(mean, (-1, running.shape[1] - 1)), count[:, 0]], axis=1)
        updated = tf.where(answer["usable"][:, None], tf.cast(updated, tf.float32), running)
        return {**answer, "running_reference": updated}

    def embed(self, trials: tf.Tensor, reference: tf.Tensor | None = None) -> Outputs:
        session = self._aligned(trials, reference)
        embedding = pinned.Flatten()(self._outputs(session.x)["embedding"])
        return {"embedding": embedding, "usable": ~tf.reduce_all(session.bad, axis=1)}

    def session_reference(self, trials: tf.Tensor) -> Outputs:
        prepared = self._as_session(trials, "session")
        members = _double(pools_of(prepared["bad"], ops).members[:1])
        reference = self.alignment.pooled_references(_double(prepared["summaries"]), members, ops)
        return {"reference": tf.cast(reference, tf.float32)}

    def _answer(self, probabilities: tf.Tensor, bad: tf.Tensor) -> Outputs:
        classes, usable = self.servable.classes.tolist(), ~tf.reduce_all(bad, axis=1)
        probabilities = tf.where(usable[:, None], probabilities, 1 / len(classes))
        label = tf.gather(tf.constant(classes), tf.argmax(probabilities, axis=1))
        return {"probabilities": probabilities, "label": label, "usable": usable, "bad_channels": bad}

    def _outputs(self, x: tf.Tensor) -> Outputs:
        with tf.device(None):
            return self.network(x)

    def _network(self, x: tf.Tensor) -> Outputs:
        x = self.preprocessor.apply_steps(x, ops)
        with stock_path(), tf.device(None):
            return self.servable.model(x, training=False)

    def _prepared(self, trials: tf.Tensor) -> Outputs:
        # The server holds no request to its signature's shape, and a reshape would accept swapped axes.
        return dict(self.prepare(tf.ensure_shape(trials, trials.shape)))

    def _prepare(self, trials: tf.Tensor) -> Outputs:
        """All that depends on one trial alone. A row that is no EEG in microvolts has only bad channels."""
        servable, preprocessor = self.servable, self.preprocessor
        trials = tf.gather(trials, servable.picks, axis=1) if servable.picks else trials
        raw, finite = _finite(trials[:, :, servable.trial_samples])
        size = tf.reduce_max(tf.abs(raw - raw[:, :, :1]), axis=(1, 2))
        refused = tf.zeros_like(raw[:, :, 0], tf.bool) | (~finite | (size <= _LEAST_MICROVOLTS))[:, None]

        judged = preprocessor.judge(raw, servable.sfreq, refused, xp=ops)
        x, bad = preprocessor.mend(judged.x, tf.where(refused, int(Fault.FLAT), judged.faults), ops)
        in_volts = (size > 0) & (size <= _LEAST_MICROVOLTS)
        prepared = {"x": x, "bad": bad, "level": judged.level, "in_volts": in_volts}
        rest = None
        if servable.n_rest_samples:
            # Rest with NaN becomes flat, and is then left out.
            raw_rest = _finite(trials[:, :, : servable.n_rest_samples])[0]
            rest = preprocessor.prepare_rest(raw_rest, servable.sfreq, judged, ops)
            prepared |= {"rest": rest.x, "rest_present": rest.present}
        if self.alignment:
            prepared["summaries"] = self.alignment.summaries(x, rest, ops)
        return prepared

    def _as_session(self, trials: tf.Tensor, mode: str) -> Outputs:
        """Prepare a request that is one client's session, and so may be refused as a whole."""
        prepared = self._prepared(trials)
        in_microvolts = ~tf.reduce_all(prepared["in_volts"])
        bad = _asserted(in_microvolts, "The trials are in volts. Send microvolts.", prepared["bad"])
        if mode == "session" and self.preprocessor.stand_in:
            bad |= bursts(prepared["level"], ops)[:, None]
        return {**prepared, "bad": bad}

    def _aligned(self, trials: tf.Tensor, reference: tf.Tensor | None) -> Session:
        mode = self.servable.align
        if not mode:
            prepared = self._prepared(trials)
            return Session(prepared["x"], prepared["bad"], None)
        prepared = self._as_session(trials, mode)
        summaries, bad = _double(prepared["summaries"]), prepared["bad"]
        if reference is not None:
            whitener = self._whitener(reference)
            whitener = tf.debugging.check_numerics(whitener, "The reference must be positive definite")
        elif mode == "causal":
            usable = _double(~tf.reduce_all(bad, axis=1))
            whitener = self._whitener(self.alignment.running_references(summaries, usable, ops))
        else:
            pools = pools_of(bad, ops)
            references = self.alignment.pooled_references(summaries, _double(pools.members), ops)
            whitener = tf.gather(self._whitener(references), tf.argmax(pools.serving, axis=1))

        def whitened(x: tf.Tensor) -> tf.Tensor:
            return tf.ensure_shape(tf.cast(whitener @ _double(x), tf.float32), x.shape)

        rest = Rest(whitened(prepared["rest"]), prepared["rest_present"]) if "rest" in prepared else None
        return Session(whitened(prepared["x"]), bad, rest)

    def _whitener(self, reference: tf.Tensor) -> tf.Tensor:
        return Alignment.whiten(np.eye(self.servable.n_used_channels), _double(reference), ops)


def _double(x: tf.Tensor) -> tf.Tensor:
    # Alignment needs it, as in Python: an average reference leaves an eigenvalue 1e-5 of the others.
    return tf.cast(x, tf.float64)


def _finite(x: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """The trials with zeros for each that holds NaN or an impossible value, and which ones do not."""
    finite = tf.reduce_all(tf.abs(x) < _MOST_MICROVOLTS, axis=(1, 2))
    return tf.where(finite[:, None, None], x, 0.0), finite

"""Callbacks and progress in a decoder's ``fit`` and ``calibrate``."""

import io
import re
import sys

import keras
import numpy as np
import pandas as pd
import pytest
from keras import callbacks

import min2mix
from min2mix.training import progress
from tests.training.small import TRIALS, Small

pytestmark = pytest.mark.slow


class Receiver(callbacks.Callback):
    """Notes each hook that is called, with its number and the names in its logs."""

    def __init__(self):
        super().__init__()
        self.received = []
        for hook in dir(callbacks.Callback):
            if re.fullmatch(r"on_(train|test|epoch)_(batch_)?(begin|end)", hook):
                setattr(self, hook, self._noting(hook))

    def _noting(self, hook):
        def note(*arguments, logs=None):
            numbers = [argument for argument in arguments if isinstance(argument, int)]
            logs = logs or next((argument for argument in arguments if isinstance(argument, dict)), {})
            self.received.append((hook, numbers, {"loss", "val_loss"} & set(logs)))

        return note


def test_a_callback_receives_what_model_fit_tells_it():
    ours, theirs = Receiver(), Receiver()
    decoder = Small(epochs=2, batch_size=16).fit(TRIALS[:32], validation=TRIALS[32:], callbacks=[ours])
    x, y = decoder.network_input(TRIALS), np.arange(40) % 2
    decoder.model_.compile("adam", "sparse_categorical_crossentropy")
    decoder.model_.fit(x[:32], y[:32], 16, 2, 0, [theirs], validation_data=(x[32:], y[32:]))
    assert ours.received == theirs.received
    assert {name: ours.params[name] for name in ("epochs", "steps")} == {"epochs": 2, "steps": 2}


def test_keras_s_own_callbacks(tmp_path):
    watching = [
        callbacks.CSVLogger(tmp_path / "log.csv"),
        callbacks.ModelCheckpoint(tmp_path / "best.keras", "val_accuracy", save_best_only=True),
        callbacks.ModelCheckpoint(tmp_path / "last.weights.h5", save_weights_only=True),
        callbacks.LearningRateScheduler(lambda epoch: 0.01 / (epoch + 1)),
        callbacks.EarlyStopping(min_delta=100, patience=2, restore_best_weights=True),
    ]
    validation = TRIALS[30:]
    unweighted = Small(epochs=100, patience=None, class_weight=None)
    decoder = unweighted.fit(TRIALS[:30], validation=validation, callbacks=watching)
    history, x = decoder.history_, decoder.network_input(validation)
    y = np.searchsorted(decoder.classes_, validation.y)

    def loss():
        return -np.log(decoder.predict_proba(validation)[np.arange(10), y]).mean()

    logged = pd.read_csv(tmp_path / "log.csv").drop(columns="epoch")
    pd.testing.assert_frame_equal(logged, history[logged.columns])
    np.testing.assert_allclose(history["learning_rate"], 0.01 / history["epoch"], rtol=1e-6)
    assert len(history) == 3
    assert loss() == pytest.approx(history["val_loss"][0], rel=1e-4)
    best = keras.saving.load_model(tmp_path / "best.keras")
    assert np.mean(np.argmax(best(x)["probabilities"], 1) == y) == pytest.approx(
        history["val_accuracy"].max()
    )
    decoder.model_.load_weights(tmp_path / "last.weights.h5")
    assert loss() == pytest.approx(history["val_loss"].iloc[-1], rel=1e-4)


def test_tensorboard_gets_both_curves(tmp_path):
    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    board = callbacks.TensorBoard(tmp_path, histogram_freq=1)
    history = Small(epochs=3).fit(TRIALS, callbacks=[board]).history_
    for folder, column in (("train", "loss"), ("validation", "val_loss")):
        points = events.EventAccumulator(str(tmp_path / folder)).Reload().Tensors("epoch_loss")
        values = [np.frombuffer(point.tensor_proto.tensor_content, np.float32)[0] for point in points]
        np.testing.assert_allclose(values, history[column], rtol=1e-6)


def test_watching_changes_nothing_and_is_not_kept():
    kept = callbacks.History()
    plain, watched = Small(epochs=2).fit(TRIALS), Small(epochs=2).fit(TRIALS, callbacks=[kept])
    Small(epochs=3, random_state=1).fit(TRIALS)
    pd.testing.assert_frame_equal(plain.history_, watched.history_)
    np.testing.assert_array_equal(kept.model.get_layer("last").kernel, plain.model_.get_layer("last").kernel)
    assert watched.calibrate(TRIALS).history_["loss"].tolist() != kept.history["loss"]
    assert watched.calibrate(TRIALS, callbacks=[kept]).history_["loss"].tolist() == kept.history["loss"][-2:]


class TwoPhases(Small):
    def _training_settings(self):
        return {"monitor": "accuracy", "final_epochs": 2}


def test_two_phases_are_one_training_and_a_callback_can_stop_it():
    receiver = Receiver()
    history = TwoPhases(epochs=2).fit(TRIALS, callbacks=[receiver]).history_
    assert history["phase"].tolist()[:3] == [1, 1, 2]
    epochs = [numbers[0] for hook, numbers, _ in receiver.received if hook == "on_epoch_end"]
    assert epochs == list(range(len(history)))
    assert [hook for hook, *_ in receiver.received].count("on_train_begin") == 1

    stop = callbacks.LambdaCallback(
        on_train_batch_end=lambda *_, **__: setattr(stop.model, "stop_training", True)
    )
    assert len(TwoPhases(epochs=2, batch_size=8).fit(TRIALS, callbacks=[stop]).history_) == 1
    assert stop.model.optimizer.iterations.numpy() == 1


def test_a_class_in_place_of_a_callback_is_refused():
    with pytest.raises(min2mix.InputError, match="instances"):
        Small(epochs=1).fit(TRIALS, callbacks=[callbacks.History])


def test_progress_gives_epochs_loss_and_time_left_on_standard_error(capsys, monkeypatch):
    monkeypatch.setattr(progress, "monotonic", iter(range(0, 1000, 30)).__next__)
    history = Small(epochs=4).fit(TRIALS, verbose=2).history_
    out, err = capsys.readouterr()
    _, loss, val_loss = history[["epoch", "loss", "val_loss"]].iloc[1]
    assert (out, len(err.splitlines())) == ("", 4)
    assert err.splitlines()[1] == f"Epoch 2/4  loss {loss:.4g}  val_loss {val_loss:.4g}  at most 0:01:00 left"
    Small(epochs=4, patience=None).fit(TRIALS, verbose=1)
    err = capsys.readouterr().err
    assert (err.count("\r"), err.count("\n"), "at most" in err) == (5, 1, False)


@pytest.mark.parametrize(
    ("module", "seconds_an_epoch", "shown"),
    [("ipykernel.iostream", 6, True), ("ipykernel.iostream", 1, False), ("io", 6, False)],
)
def test_by_default_only_a_long_fit_in_a_notebook_shows_progress(
    module, seconds_an_epoch, shown, monkeypatch
):
    monkeypatch.setattr(sys, "stderr", type("Stream", (io.StringIO,), {"__module__": module})())
    monkeypatch.setattr(progress, "monotonic", iter(range(0, 1000, seconds_an_epoch)).__next__)
    Small(epochs=3).fit(TRIALS)
    assert ("Epoch 3/3" in sys.stderr.getvalue()) == shown

"""A user's own decoder that compiles in a moment."""

import keras

import min2mix

TRIALS = min2mix.simulate(n_trials=40, channels=3, duration=1)


class Small(min2mix.NetworkDecoder):
    def build_network(self, input_shape, n_classes):
        eeg = keras.Input(input_shape)
        x = keras.layers.BatchNormalization(name="norm")(keras.layers.Dense(2, name="mix")(eeg))
        x = keras.layers.Flatten()(self.middle(x))
        return keras.Model(eeg, keras.layers.Dense(n_classes, "softmax", name="last")(x))

    def middle(self, x):
        return x

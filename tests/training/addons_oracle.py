"""Answers triplet-loss cases with tensorflow-addons, which needs an environment of its own."""

import json
import sys

import tensorflow as tf
import tensorflow_addons as tfa


def answer(labels, embeddings, margin, squared):
    embeddings = tf.constant(embeddings, tf.float32)
    with tf.GradientTape() as tape:
        tape.watch(embeddings)
        metric = "squared-L2" if squared else "L2"
        loss = tfa.losses.triplet_semihard_loss(tf.constant(labels), embeddings, tf.constant(margin), metric)
    return float(loss), tape.gradient(loss, embeddings).numpy().tolist()


json.dump([answer(**case) for case in json.load(sys.stdin)], sys.stdout)

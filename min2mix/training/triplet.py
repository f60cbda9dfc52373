"""Semi-hard triplet mining inside the graph (Schroff et al., 2015)."""

from typing import Any, NamedTuple

import keras
import tensorflow as tf

from min2mix.layers.switch import register
from min2mix.training.labels import flat_labels

_FAR = 1e30


class _Batch(NamedTuple):
    distances: tf.Tensor
    positive: tf.Tensor
    negative: tf.Tensor

    def beyond_positive(self) -> tf.Tensor:
        """[anchor, positive, other]: the other's distance if it is a negative beyond the positive."""
        others = tf.where(self.negative, self.distances, -_FAR)[:, None, :]
        return tf.where(others > self.distances[:, :, None], others, _FAR)


def _batch(labels: Any, embeddings: Any, squared: bool, mask: Any = None) -> _Batch:
    labels, embeddings = flat_labels(labels), tf.cast(embeddings, tf.float32)
    # Centring changes no distance, and keeps the Gram matrix from cancelling badly.
    embeddings -= tf.stop_gradient(tf.reduce_mean(embeddings, axis=0))
    norms = tf.reduce_sum(tf.square(embeddings), axis=1)
    distances = norms[:, None] + norms - 2 * tf.matmul(embeddings, embeddings, transpose_b=True)
    other = ~tf.eye(tf.size(labels), dtype=tf.bool)
    apart = (distances > 0) & other
    if not squared:
        # The root's slope is infinite at zero, so zero never reaches it.
        distances = tf.sqrt(tf.where(apart, distances, 1.0))
    same = tf.equal(labels[:, None], labels)
    counted = other if mask is None else other & mask[:, None] & mask
    return _Batch(tf.where(apart, distances, 0.0), same & counted, ~same & counted)


def triplet_semihard_loss(
    labels: Any, embeddings: Any, margin: float = 1.0, squared: bool = False, mask: Any = None
) -> tf.Tensor:
    """The triplet loss, with a semi-hard negative for every ordered pair of trials of one class.

        L = mean(max(0, d(anchor, positive) - d(anchor, negative) + margin))

    This is equation 2 of MIN2Net's paper and 6 of MixNet's, without their factor of 1/2. The negative is
    the nearest one beyond the positive or, if there is none, the farthest. It equals tensorflow-addons'
    loss, except that a batch with no positive pair gives 0 instead of NaN.

    Parameters
    ----------
    labels : tensor of shape (batch,) or (batch, classes)
        Each trial's class, or one-hot rows.
    embeddings : tensor of shape (batch, features)
        They are not normalised.
    margin : float
        How much farther than the positive a negative must be to cost nothing.
    squared : bool
        Use squared Euclidean distances.
    mask : boolean tensor of shape (batch,), optional
        Rows that are False take no part.

    Returns
    -------
    tensor
        One number.
    """
    batch = _batch(labels, embeddings, squared, mask)
    nearest = tf.reduce_min(batch.beyond_positive(), axis=2)
    farthest = tf.reduce_max(tf.where(batch.negative, batch.distances, 0.0), axis=1, keepdims=True)
    hinge = tf.nn.relu(margin + batch.distances - tf.where(nearest < _FAR, nearest, farthest))
    pairs = tf.cast(batch.positive, tf.float32)
    return tf.reduce_sum(hinge * pairs) / tf.maximum(tf.reduce_sum(pairs), 1.0)


def semi_hard_triplets(labels: Any, embeddings: Any) -> tf.Tensor:
    """Find the triplets that `triplet_semihard_loss` uses.

    Parameters
    ----------
    labels : tensor of shape (batch,) or (batch, classes)
        Each trial's class, or one-hot rows.
    embeddings : tensor of shape (batch, features)
        The points whose distances choose the negatives.

    Returns
    -------
    tensor of shape (triplets, 3)
        The row numbers of each anchor, positive and negative.
    """
    batch = _batch(labels, embeddings, squared=True)
    candidates = batch.beyond_positive()
    farthest = tf.argmax(tf.where(batch.negative, batch.distances, -1.0), axis=1)[:, None]
    negatives = tf.where(tf.reduce_min(candidates, axis=2) < _FAR, tf.argmin(candidates, axis=2), farthest)
    pairs = tf.where(batch.positive & tf.reduce_any(batch.negative, axis=1, keepdims=True))
    return tf.concat([pairs, tf.gather_nd(negatives, pairs)[:, None]], axis=1)


@register
class TripletSemiHardLoss(keras.losses.Loss):
    """`triplet_semihard_loss` for the ``compile(loss=...)`` of a plain model that outputs an embedding.

    Parameters
    ----------
    margin : float
        How much farther than the positive a negative must be to cost nothing.
    squared : bool
        Use squared Euclidean distances.
    **kwargs
        Passed to ``keras.Loss``.
    """

    def __init__(self, margin: float = 1.0, squared: bool = False, **kwargs: Any) -> None:
        super().__init__(**{"dtype": "float32", **kwargs})
        self.margin, self.squared = margin, squared

    def call(self, y_true: tf.Tensor, y_pred: tf.Tensor) -> tf.Tensor:
        return triplet_semihard_loss(y_true, y_pred, self.margin, self.squared)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "margin": self.margin, "squared": self.squared}

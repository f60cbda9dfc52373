"""Figures of one fitted decoder: CSP patterns, learned sinc bands and Grad-CAM."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import mne
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import signal
from scipy.spatial import QhullError

from min2mix.data.channels import channel_key
from min2mix.data.trials import Trials
from min2mix.errors import InputError
from min2mix.report.canvas import GREY, colour, legend, panels, shortened

_RHYTHMS = {"µ": (8, 13), "β": (13, 30)}
_SENSORIMOTOR_BAND = (8, 30)
_BATCH = 32
_MOST_TICKS = 8


def plot_csp_patterns(decoder: Any, n_components: int = 2) -> Figure:
    """Plot where on the scalp each band's CSP components come from.

    A pattern's sign is arbitrary. Channels without 10-05 names, or all in one row, are drawn as bars.

    Parameters
    ----------
    decoder : MixNet or FBCSPSVM
        Fitted.
    n_components : int
        How many of each band's components to show, at most.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    patterns = getattr(decoder, "csp_patterns_", None)
    if patterns is None:
        raise InputError(f"This {type(decoder).__name__} has no CSP patterns. Fit a MixNet or an FBCSP-SVM.")
    if n_components < 1:
        raise InputError(f"n_components must be at least 1, not {n_components}.")
    patterns = np.asarray(patterns)[:, :n_components]
    n_bands, n_shown, _ = patterns.shape
    titles = [f"{low:g}–{high:g} Hz" for low, high in decoder.bands_]
    with panels(n_bands * n_shown, (1.25, 1.35), n_bands, titles=titles) as (figure, all_axes):
        for number, axes in enumerate(all_axes):
            component, band = divmod(number, n_bands)
            pattern = patterns[band, component]
            draw_scalp(axes, pattern / (np.abs(pattern).max() or 1), decoder.ch_names_, limit=1)
            if band == 0:
                axes.set_ylabel(f"Component {component + 1}")
    return figure


def plot_sinc_bands(decoder: Any) -> Figure:
    """Plot the pass band that each sinc filter has learned, over the µ and β rhythms.

    Parameters
    ----------
    decoder : SincEEGNet
        Fitted.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    if not hasattr(decoder, "bands_") or hasattr(decoder, "csp_patterns_"):
        raise InputError(f"This {type(decoder).__name__} has learned no bands. Fit a Sinc-EEGNet.")
    bands = np.asarray(decoder.bands_)
    low, high = bands[np.argsort(bands.mean(axis=1))].T
    with panels(1, (6, 1.6 + 0.08 * len(bands))) as (figure, (axes,)):
        for index, (name, (start, end)) in enumerate(_RHYTHMS.items()):
            axes.axvspan(start, end, color=GREY, alpha=0.16 / (index + 1), linewidth=0)
            axes.text((start + end) / 2, 1.01, name, ha="center", transform=axes.get_xaxis_transform())
        axes.barh(range(len(bands)), high - low, left=low, height=0.7, color=colour(0))
        axes.set(xlabel="Frequency (Hz)", ylabel="Filters, by centre", yticks=[])
        axes.set_xlim(0, 1.05 * max(high.max(), _SENSORIMOTOR_BAND[1]))
    return figure


def grad_cam(decoder: Any, trials: Trials) -> np.ndarray:
    """Return how much each moment of each trial speaks for the trial's class.

    Gradients multiply the last feature maps step by step. Under a global average pool this is Grad-CAM
    as published, which averages the gradients over time first. Under a variance layer that average is
    zero, and only this form shows anything.

    Parameters
    ----------
    decoder : NetworkDecoder
        Fitted, with a layer named "feature_maps".
    trials : Trials
        Without labels, each trial's predicted class is explained.

    Returns
    -------
    array of shape (trials, steps)
        Steps span the decoder's window evenly. Each trial is scaled to a maximum of 1, or is all zero.
    """
    products = _gradient_times_maps(decoder, trials)
    relevance = np.maximum(products.reshape(*products.shape[:2], -1).sum(axis=2), 0)
    peaks = relevance.max(axis=1, keepdims=True)
    return relevance / np.where(peaks > 0, peaks, 1)


def plot_grad_cam(decoder: Any, trials: Trials) -> Figure:
    """Plot each class's mean Grad-CAM over time, and the EEG on the scalp at the moments it marks.

    A scalp map is the 8-30 Hz power of that class's trials, weighted by their Grad-CAM, relative to the
    mean of the classes. The network chooses the moments; it may not use the electrodes that stand out.

    Parameters
    ----------
    decoder : NetworkDecoder
        Fitted, with a layer named "feature_maps".
    trials : Trials
        See `grad_cam`. Use trials that the decoder was not trained on.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    relevance, labels = grad_cam(decoder, trials), _labels(decoder, trials)
    classes = np.unique(labels)
    start, end = decoder.window_
    times = start + (np.arange(relevance.shape[1]) + 0.5) * (end - start) / relevance.shape[1]
    if decoder.ch_names_ is not None and trials.ch_names is not None:
        trials = trials.pick(decoder.ch_names_)
    # A class with no marked moment then gets its plain power.
    floored = relevance + 1e-9
    energy, weights = _weighted_energy(trials, times, floored), floored.sum(axis=1)
    power = [energy[labels == name].sum(axis=0) / weights[labels == name].sum() for name in classes]
    decibels = 10 * np.log10(np.asarray(power) + np.finfo(float).tiny)
    decibels -= decibels.mean(axis=0)
    limit = np.abs(decibels).max() or 1.0
    with panels(len(classes) + 1, (2.6, 2.5), len(classes) + 1) as (figure, (course, *scalps)):
        course.get_gridspec().set_width_ratios([2] + [1] * len(classes))
        lines = []
        for index, (name, axes) in enumerate(zip(classes, scalps, strict=True)):
            lines += course.plot(times, relevance[labels == name].mean(axis=0), color=colour(index))
            image = draw_scalp(axes, decibels[index], trials.ch_names, limit)
            axes.set_title(shortened(name, 20))
        course.set(xlabel="Time after the cue (s)", ylabel="Mean Grad-CAM", ylim=(0, None))
        legend(course, lines, list(classes), loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        figure.colorbar(image, ax=scalps, label="8–30 Hz power (dB)", shrink=0.7)
    return figure


def plot_electrode_cam(decoder: Any, trials: Trials) -> Figure:
    """Plot how much each electrode's signal speaks for each class, as figure 7 of the TSFCNet paper does.

    The values are those of `grad_cam`, added up over time instead of over electrodes. Red is Grad-CAM
    proper. Blue, which Grad-CAM cuts off, marks an electrode whose signal speaks against the class.

    Parameters
    ----------
    decoder : TSFCNet
        Fitted. Any network will do whose "feature_maps" layer is (batch, time, electrodes, maps).
    trials : Trials
        See `grad_cam`. Use trials that the decoder was not trained on.

    Returns
    -------
    Figure
        A Matplotlib figure. A notebook shows it, and ``savefig`` writes it to a file.
    """
    products, labels = _gradient_times_maps(decoder, trials), _labels(decoder, trials)
    if products.shape[2:] != (decoder.n_features_in_,):
        raise InputError(f"The feature maps of {type(decoder).__name__} mix the electrodes. Fit a TSFCNet.")
    classes = np.unique(labels)
    means = np.array([products[labels == name].sum(axis=1).mean(axis=0) for name in classes])
    limit = np.abs(means).max() or 1.0
    with panels(len(classes), (2.8, 2.5), 4, titles=[str(name) for name in classes]) as (figure, scalps):
        for axes, values in zip(scalps, means, strict=True):
            image = draw_scalp(axes, values, decoder.ch_names_, limit)
        figure.colorbar(image, ax=scalps, label="Gradient × activation", shrink=0.7)
    return figure


def _gradient_times_maps(decoder: Any, trials: Trials) -> np.ndarray:
    """The feature maps times the gradient of each trial's class, summed over the maps."""
    model = getattr(decoder, "model_", None)
    if model is None or "feature_maps" not in [layer.name for layer in model.layers]:
        raise InputError(
            f"Grad-CAM needs a fitted network with a layer named 'feature_maps', which this "
            f"{type(decoder).__name__} lacks."
        )
    import tensorflow as tf

    from min2mix.layers import pinned

    targets = _labels(decoder, trials)[:, None] == decoder.classes_
    # Log-probabilities less their mean are the logits, whose gradient does not vanish on sure trials.
    contrasts = (targets - 1 / targets.shape[1]).astype("float32")
    probe = pinned.Model(model.input, [model.get_layer(n).output for n in ("feature_maps", "probabilities")])
    inputs = np.asarray(decoder.network_input(trials), dtype="float32")
    parts = []
    for start in range(0, len(inputs), _BATCH):
        batch = tf.constant(inputs[start : start + _BATCH])
        with tf.GradientTape() as tape:
            tape.watch(batch)
            maps, probabilities = probe(batch, training=False)
            evidence = tf.math.log(probabilities + 1e-30) * contrasts[start : start + _BATCH]
        products = (tape.gradient(evidence, maps) * maps).numpy()
        parts.append(products.sum(axis=-1))
    return np.concatenate(parts)


def _labels(decoder: Any, trials: Trials) -> np.ndarray:
    if trials.y is None:
        return decoder.predict(trials)
    if unknown := set(trials.y.tolist()) - set(decoder.classes_.tolist()):
        raise InputError(f"The decoder knows {decoder.classes_.tolist()}, not {sorted(unknown)}.")
    return trials.y


def _weighted_energy(trials: Trials, times: np.ndarray, relevance: np.ndarray) -> np.ndarray:
    """Band energy of each trial and channel, each sample weighted by the relevance at its time."""
    low, high = _SENSORIMOTOR_BAND
    band_pass = signal.butter(4, (low, min(high, 0.45 * trials.sfreq)), "band", fs=trials.sfreq, output="sos")
    samples = trials.tmin + np.arange(trials.shape[2]) / trials.sfreq
    weights = np.array([np.interp(samples, times, row, left=0, right=0) for row in relevance])
    return np.einsum("tcs,ts->tc", signal.sosfiltfilt(band_pass, trials.X) ** 2, weights)


def draw_scalp(axes: Any, values: np.ndarray, ch_names: Sequence[str] | None, limit: float) -> Any:
    """Draw one value a channel, and return what a colour bar needs."""
    colours = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    info = _scalp_info(tuple(ch_names or ()))
    if info is not None:
        style = {"cmap": colours.cmap, "vlim": (-limit, limit), "contours": 0, "extrapolate": "local"}
        # Electrodes on one circle, as any two mirrored pairs are, cannot be triangulated.
        with suppress(QhullError):
            mne.viz.plot_topomap(values, info, axes=axes, show=False, **style)
            return colours
    positions = np.arange(len(values))
    axes.bar(positions, values, color=colours.to_rgba(values), edgecolor=GREY, linewidth=0.5)
    names = [shortened(name, 8) for name in ch_names or positions + 1]
    every = math.ceil(len(values) / _MOST_TICKS)
    axes.set_xticks(positions[::every], names[::every], rotation=90 if len(values) > 3 else 0, size=7)
    axes.set(yticks=[], ylim=(-1.05 * limit, 1.05 * limit))
    return colours


@cache
def _scalp_info(ch_names: tuple[str, ...]) -> Any:
    """Place the channels on a standard head, or return None if they cannot span a map."""
    montage = mne.channels.make_standard_montage("spherical_1005")
    spelling = {channel_key(name): name for name in montage.ch_names}
    names = [spelling.get(channel_key(name)) for name in ch_names]
    if len(names) < 4 or None in names or len(set(names)) < len(names):
        return None
    places = np.array([montage.get_positions()["ch_pos"][name][:2] for name in names])
    widest, narrowest = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    if narrowest < 0.1 * widest:
        return None
    return mne.create_info(names, 1.0, "eeg").set_montage(montage)

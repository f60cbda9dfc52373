"""Running a model's steps as graphs, under XLA wherever it can run them."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import keras
import tensorflow as tf

from min2mix._step_cache import kept_code, reuses_steps
from min2mix.layers.switch import has_gpu
from min2mix.training.named_graph import NamedGraph, can_name


def allows_xla(model: keras.Model) -> bool:
    """Keras's verdict, which is no under op determinism, on Apple's GPUs, and for some layers."""
    before = model.jit_compile
    with warnings.catch_warnings(action="ignore"):
        model.jit_compile = False  # TensorFlow skips the setter, and so the check, for an unchanged value.
        model.jit_compile = True
        allowed, model.jit_compile = model.jit_compile, before
    return allowed


class CompiledStep:
    """A function of a batch, run as the model was compiled to run.

    Finding its graph by the batch's shapes is quicker than ``tf.function``'s search.
    """

    def __init__(self, model: keras.Model, step: Callable[[Any], Any]) -> None:
        self._model, self._step = model, step
        self._graphs: dict[tuple, Any] = {}

    def __call__(self, data: Sequence[Any]) -> Any:
        if self._model.run_eagerly:
            return self._step(data)
        tensors = [tf.convert_to_tensor(part) for part in data]
        form = tuple((part.dtype, *part.shape) for part in tensors)
        if form in self._graphs:
            return self._graphs[form](*tensors)
        try:
            self._graphs[form], result = self._first_run(tensors)
        except tf.errors.OpError:
            if not self._model.jit_compile:
                raise
            # Only compiling shows that XLA lacks an operation. Any other fault comes again below.
            self._model.jit_compile = False
            self._graphs[form], result = self._first_run(tensors)
        return result

    def _first_run(self, tensors: Sequence[tf.Tensor]) -> tuple[Callable[..., Any], Any]:
        traced = self.trace(tensors)
        if not (self._model.jit_compile and reuses_steps() and not has_gpu() and can_name(traced)):
            return traced, traced(*tensors)
        graph = NamedGraph(traced)
        with kept_code(graph.name, tf.__version__):
            return graph, graph(*tensors)

    def trace(self, data: Sequence[Any]) -> Any:
        step = self._step
        function = tf.function(
            lambda *batch: step(batch), jit_compile=self._model.jit_compile, autograph=False
        )
        return function.get_concrete_function(*data)

"""A traced step under a name that follows from what it computes, and from nothing else.

XLA finds compiled code by the names of a function and its operations. TensorFlow and Keras number those
through a process, so the same network would be compiled again after any other work.
"""

import hashlib
import os
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import tensorflow as tf
from tensorflow.python.eager import context

_MERE_NAMES = ("_gradient_op_type", "_class", "_user_specified_name", "_XlaScope")


class NamedGraph:
    """Runs like the concrete function that it is made from, which must pass `can_name`."""

    def __init__(self, traced: Any) -> None:
        definition = _without_names(traced.function_def)
        digest = hashlib.sha256(definition.SerializeToString(deterministic=True) + _threads().encode())
        self.name = definition.signature.name = f"step_{digest.hexdigest()[:32]}"
        if not context.context().has_function(self.name):
            context.context().add_function_def(definition)
        self._captured, self._structure = traced.captured_inputs, traced.structured_outputs
        self._n_outputs = len(definition.signature.output_arg)

    def __call__(self, *tensors: tf.Tensor) -> Any:
        inputs = [*tensors, *self._captured]
        outputs = context.context().call_function(self.name.encode(), inputs, self._n_outputs)
        return tf.nest.pack_sequence_as(self._structure, outputs)


def can_name(traced: Any) -> bool:
    """Whether it is one flat graph that gives only tensors. Inner functions have numbered names too."""
    has_inner_functions = bool(traced.graph._functions)
    return not has_inner_functions and all(map(tf.is_tensor, tf.nest.flatten(traced.structured_outputs)))


def _threads() -> str:
    """XLA divides its loops among the threads that it has when it compiles."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    chosen = tf.config.threading.get_intra_op_parallelism_threads()
    return str(chosen or os.environ.get("TF_NUM_INTRAOP_THREADS") or cores)


def _without_names(original: Any) -> Any:
    """A copy of a ``FunctionDef`` whose arguments and operations are called by their positions."""
    definition = deepcopy(original)
    signature = definition.signature
    repeats = _drop_repeated_constants(definition)
    named = [*signature.input_arg, *definition.node_def]
    new_names = {part.name: f"n{position}" for position, part in enumerate(named)}
    new_names |= {repeat: new_names[first] for repeat, first in repeats.items()}
    for part in named:
        part.name = new_names[part.name]
    for node in definition.node_def:
        node.input[:] = _renamed_inputs(node.input, new_names)
        node.ClearField("experimental_debug_info")
    for part in (*definition.node_def, *definition.arg_attr.values()):
        for attribute in set(_MERE_NAMES).intersection(part.attr):
            del part.attr[attribute]

    definition.ret.clear()
    for position, output in enumerate(signature.output_arg):
        (source,) = _renamed_inputs([original.ret[output.name]], new_names)
        output.name = f"out{position}"
        definition.ret[output.name] = source
    signature.control_output[:] = sorted(new_names[name] for name in original.control_ret.values())
    definition.control_ret.clear()
    definition.control_ret.update({name: name for name in signature.control_output})
    signature.name = ""
    return definition


def _drop_repeated_constants(definition: Any) -> dict[str, str]:
    """Return the name that stands for each dropped one. XLA then has fewer operations to read."""
    firsts: dict[tuple[str, bytes], str] = {}
    repeats = {}
    for position, node in reversed(list(enumerate(definition.node_def))):
        if node.op == "Const" and not node.input:
            first = firsts.setdefault((node.device, node.attr["value"].SerializeToString()), node.name)
            if first != node.name:
                repeats[node.name] = first
                del definition.node_def[position]
    return repeats


def _renamed_inputs(inputs: Sequence[str], new_names: dict[str, str]) -> list[str]:
    """An input is "argument", "operation:output:index", or "^operation" for one that must only run first."""
    values = [source.partition(":") for source in inputs if not source.startswith("^")]
    awaited = sorted(f"^{new_names[source[1:]]}" for source in inputs if source.startswith("^"))
    return [new_names[name] + colon + rest for name, colon, rest in values] + awaited

"""Finding the operations in a SavedModel that a default TF Serving cannot run."""

from pathlib import Path

from tensorflow.core.protobuf.saved_model_pb2 import SavedModel

_CALLBACK = "calls back into Python (tf.py_function or tf.numpy_function), which the server does not have"
_XLA = (
    "needs XLA, which a default server has switched off (jit_compile=True, or a convolution with "
    "groups > 1: use a depthwise one, or split and concatenate)"
)


def obstacles(version: Path) -> list[str]:
    """Say what about the SavedModel in this folder would stop a default server."""
    graph = SavedModel.FromString((version / "saved_model.pb").read_bytes()).meta_graphs[0].graph_def
    functions = graph.library.function
    nodes = [*graph.node, *(node for function in functions for node in function.node_def)]
    compiled = any(
        "_XlaMustCompile" in part.attr and part.attr["_XlaMustCompile"].b for part in (*nodes, *functions)
    )
    found = {
        _CALLBACK: any("PyFunc" in node.op for node in nodes),
        _XLA: compiled or any(node.op.startswith("Xla") for node in nodes),
    }
    return [reason for reason, present in found.items() if present]

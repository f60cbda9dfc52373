"""Running a SavedModel as TF Serving does: through a session, with no Python objects rebuilt."""

import numpy as np
import tensorflow as tf
from tensorflow.core.protobuf.config_pb2 import CallableOptions


class Served:
    def __init__(self, version):
        self.session = tf.compat.v1.Session(graph=tf.Graph())
        with self.session.graph.as_default():
            self.meta_graph = tf.compat.v1.saved_model.load(self.session, ["serve"], str(version))

    @property
    def operations(self):
        graph = self.meta_graph.graph_def
        inner = (node for function in graph.library.function for node in function.node_def)
        return {node.op for node in (*graph.node, *inner)} - {
            f.signature.name for f in graph.library.function
        }

    def __call__(self, signature="serving_default", **inputs):
        definition = self.meta_graph.signature_def[signature]
        assert set(inputs) == set(definition.inputs)
        names = list(definition.outputs)
        options = CallableOptions(
            feed=[definition.inputs[name].name for name in inputs],
            fetch=[definition.outputs[name].name for name in names],
        )
        # Session.run would check shapes in Python, which the server does not do.
        run = self.session._make_callable_from_options(options)
        return dict(zip(names, run(*(np.array(value, np.float32) for value in inputs.values())), strict=True))

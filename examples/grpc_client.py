"""Send an export's example trial to TF Serving over gRPC. It needs the package tensorflow-serving-api.

Usage: python grpc_client.py localhost:8500 mi serving/mi/1/example_request.json
"""

import json
import sys
from pathlib import Path

import grpc
import numpy as np
import tensorflow as tf
from tensorflow_serving.apis.predict_pb2 import PredictRequest
from tensorflow_serving.apis.prediction_service_pb2_grpc import PredictionServiceStub


def predict(channel: grpc.Channel, model: str, trials: np.ndarray) -> tuple[list, np.ndarray]:
    """Return the labels and probabilities of (trials, channels, samples), in microvolts."""
    request = PredictRequest(
        model_spec={"name": model, "signature_name": "serving_default"},
        inputs={"trials": tf.make_tensor_proto(trials, tf.float32)},
    )
    outputs = PredictionServiceStub(channel).Predict(request, timeout=30).outputs
    labels = tf.make_ndarray(outputs["label"]).tolist()
    labels = [label.decode() if isinstance(label, bytes) else label for label in labels]
    return labels, tf.make_ndarray(outputs["probabilities"])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    example = np.array(json.loads(Path(sys.argv[3]).read_text())["instances"])
    with grpc.insecure_channel(sys.argv[1]) as connection:
        for label, probabilities in zip(*predict(connection, sys.argv[2], example), strict=True):
            print(label, probabilities.tolist())

"""Send an export's example trials to TF Serving over gRPC. It needs the package tensorflow-serving-api.

Usage: python grpc_client.py localhost:8500 mi serving/mi/1/example_request.json [--running]

With --running, the trials go one at a time, as in a live session, to a decoder that aligns.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import grpc
import numpy as np
import tensorflow as tf
from tensorflow_serving.apis.predict_pb2 import PredictRequest
from tensorflow_serving.apis.prediction_service_pb2_grpc import PredictionServiceStub


def predict(channel: grpc.Channel, model: str, trials: np.ndarray) -> tuple[list, np.ndarray]:
    """Return the labels and probabilities of (trials, channels, samples), in microvolts."""
    outputs = _call(channel, model, "serving_default", trials=trials)
    return _labels(outputs), outputs["probabilities"]


def predict_running(
    channel: grpc.Channel, model: str, trials: Iterable[np.ndarray], size: int
) -> Iterator[tuple]:
    """Decide on each trial as it comes. The server remembers nothing, so the client carries the reference."""
    running = np.zeros((1, size))
    for trial in trials:
        outputs = _call(channel, model, "predict_running", trials=trial[None], running_reference=running)
        running = outputs["running_reference"]
        yield _labels(outputs)[0], outputs["probabilities"][0]


def _call(channel: grpc.Channel, model: str, signature: str, **inputs: np.ndarray) -> dict[str, np.ndarray]:
    request = PredictRequest(
        model_spec={"name": model, "signature_name": signature},
        inputs={name: tf.make_tensor_proto(values, tf.float32) for name, values in inputs.items()},
    )
    outputs = PredictionServiceStub(channel).Predict(request, timeout=30).outputs
    return {name: tf.make_ndarray(tensor) for name, tensor in outputs.items()}


def _labels(outputs: dict[str, np.ndarray]) -> list:
    return [label.decode() if isinstance(label, bytes) else label for label in outputs["label"].tolist()]


def main(address: str, model: str, request_file: Path, running: bool) -> None:
    trials = np.array(json.loads(request_file.read_bytes())["instances"])
    with grpc.insecure_channel(address) as channel:
        if running:
            signatures = json.loads(request_file.with_name("description.json").read_bytes())["signatures"]
            size = signatures["predict_running"]["inputs"]["running_reference"]["shape"][1]
            answers = predict_running(channel, model, trials, size)
        else:
            answers = zip(*predict(channel, model, trials), strict=True)
        for label, probabilities in answers:
            print(label, probabilities.tolist())


if __name__ == "__main__":
    if len(sys.argv) < 4 or sys.argv[4:] not in ([], ["--running"]):
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]), running=len(sys.argv) == 5)

"""Send an export's example trials to TF Serving over REST. It needs only the standard library.

Usage: python rest_client.py http://localhost:8501/v1/models/mi serving/mi/1/example_request.json [--running]

With --running, the trials go one at a time, as in a live session, to a decoder that aligns.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen


def predict(model_url: str, trials: list) -> list[dict]:
    """Return a label and probabilities for each of (trials, channels, samples), in microvolts."""
    return _post(model_url, {"instances": trials})


def predict_running(model_url: str, trials: Iterable[list], size: int) -> Iterator[dict]:
    """Decide on each trial as it comes. The server remembers nothing, so the client carries the reference."""
    running = [0.0] * size
    for trial in trials:
        instance = {"trials": trial, "running_reference": running}
        (prediction,) = _post(model_url, {"signature_name": "predict_running", "instances": [instance]})
        running = prediction.pop("running_reference")
        yield prediction


def _post(model_url: str, body: dict) -> list[dict]:
    request = Request(f"{model_url}:predict", json.dumps(body).encode(), {"Content-Type": "application/json"})
    try:
        with urlopen(request, timeout=30) as reply:
            return json.load(reply)["predictions"]
    except HTTPError as error:
        raise RuntimeError(f"The server refused: {error.read().decode()}") from None


def main(model_url: str, request_file: Path, running: bool) -> None:
    trials = json.loads(request_file.read_bytes())["instances"]
    if running:
        signatures = json.loads(request_file.with_name("description.json").read_bytes())["signatures"]
        size = signatures["predict_running"]["inputs"]["running_reference"]["shape"][1]
    for prediction in predict_running(model_url, trials, size) if running else predict(model_url, trials):
        print(prediction["label"], prediction["probabilities"])


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[3:] not in ([], ["--running"]):
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]), running=len(sys.argv) == 4)

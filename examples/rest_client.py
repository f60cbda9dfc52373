"""Send an export's example trial to TF Serving over REST. It needs only the standard library.

Usage: python rest_client.py http://localhost:8501/v1/models/mi serving/mi/1/example_request.json
"""

import json
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen


def predict(model_url: str, trials: list) -> list[dict]:
    """Return a label and probabilities for each of (trials, channels, samples), in microvolts."""
    body = json.dumps({"instances": trials}).encode()
    request = Request(f"{model_url}:predict", body, {"Content-Type": "application/json"})
    try:
        with urlopen(request, timeout=30) as reply:
            return json.load(reply)["predictions"]
    except HTTPError as error:
        raise RuntimeError(f"The server refused: {error.read().decode()}") from None


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for prediction in predict(sys.argv[1], json.loads(Path(sys.argv[2]).read_text())["instances"]):
        print(prediction["label"], prediction["probabilities"])

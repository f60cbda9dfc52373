"""The example clients: against the real server where there is one, and against stand-ins for its protocol."""

import copy
import json
import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import urlopen

import grpc
import numpy as np
import pytest
import tensorflow as tf
from tensorflow_serving.apis import prediction_service_pb2_grpc as service
from tensorflow_serving.apis.predict_pb2 import PredictResponse

from examples import grpc_client, rest_client
from tests.serving.sessions import Served

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def stand_ins(version):
    served = Served(version)

    class Rest(BaseHTTPRequestHandler):
        def do_POST(self):
            assert self.path == "/v1/models/mi:predict"
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            rows = [row if isinstance(row, dict) else {"trials": row} for row in body["instances"]]
            inputs = {name: [row[name] for row in rows] for name in rows[0]}
            outputs = served(body.get("signature_name", "serving_default"), **inputs)
            outputs["label"] = outputs["label"].astype(str)
            predictions = [{name: x[row].tolist() for name, x in outputs.items()} for row in range(len(rows))]
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps({"predictions": predictions}).encode())

    class Grpc(service.PredictionServiceServicer):
        def Predict(self, request, context):
            assert request.model_spec.name == "mi"
            inputs = {name: tf.make_ndarray(tensor) for name, tensor in request.inputs.items()}
            outputs = served(request.model_spec.signature_name, **inputs)
            return PredictResponse(outputs={name: tf.make_tensor_proto(x) for name, x in outputs.items()})

    grpc_server = grpc.server(ThreadPoolExecutor(1))
    service.add_PredictionServiceServicer_to_server(Grpc(), grpc_server)
    grpc_port = grpc_server.add_insecure_port("127.0.0.1:0")
    grpc_server.start()
    with HTTPServer(("127.0.0.1", 0), Rest) as rest_server:
        threading.Thread(target=rest_server.serve_forever, daemon=True).start()
        yield rest_server.server_port, grpc_port
        rest_server.shutdown()
    grpc_server.stop(None)


@pytest.fixture
def real_server(version):
    if not shutil.which("tensorflow_model_server"):
        pytest.skip("tensorflow_model_server is not on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        rest_port, grpc_port = one.getsockname()[1], other.getsockname()[1]
    config = f"--model_config_file={version.parent / 'models.config'}"
    with subprocess.Popen(
        ["tensorflow_model_server", f"--port={grpc_port}", f"--rest_api_port={rest_port}", config]
    ) as server:
        try:
            deadline = time.monotonic() + 60
            while not is_available(f"http://127.0.0.1:{rest_port}/v1/models/mi"):
                assert server.poll() is None and time.monotonic() < deadline, (
                    "the server did not load the export"
                )
                time.sleep(0.2)
            yield rest_port, grpc_port
        finally:
            server.kill()


def is_available(url):
    try:
        with urlopen(url, timeout=5) as reply:
            return json.load(reply)["model_version_status"][0]["state"] == "AVAILABLE"
    except OSError:
        return False


@pytest.mark.parametrize("server", ["stand_ins", "real_server"])
def test_both_clients_get_pythons_answer(server, request, decoder, version, trials):
    rest_port, grpc_port = request.getfixturevalue(server)
    example = np.array(json.loads((version / "example_request.json").read_text())["instances"])
    for x in (example, trials.X[:3]):
        rows = rest_client.predict(f"http://127.0.0.1:{rest_port}/v1/models/mi", x.tolist())
        over_rest = [row["label"] for row in rows], [row["probabilities"] for row in rows]
        with grpc.insecure_channel(f"127.0.0.1:{grpc_port}") as channel:
            over_grpc = grpc_client.predict(channel, "mi", x)
        for labels, probabilities in (over_rest, over_grpc):
            assert labels == decoder.predict(x).tolist()
            np.testing.assert_allclose(probabilities, decoder.predict_proba(x), atol=1e-4)


@pytest.mark.parametrize("server", ["stand_ins", "real_server"])
def test_both_clients_get_the_causal_answers_one_trial_at_a_time(
    server, request, decoder, version, trials, capsys
):
    rest_port, grpc_port = request.getfixturevalue(server)
    (file := version / "my_trials.json").write_text(json.dumps({"instances": trials.X[:4].tolist()}))
    rest_client.main(f"http://127.0.0.1:{rest_port}/v1/models/mi", file, running=True)
    grpc_client.main(f"127.0.0.1:{grpc_port}", "mi", file, running=True)
    file.unlink()
    printed = [json.loads(line.partition(" ")[2]) for line in capsys.readouterr().out.splitlines()]
    causal = copy.deepcopy(decoder).set_params(align="causal").predict_proba(trials[:4])
    np.testing.assert_allclose(printed, np.tile(causal, (2, 1)), atol=1e-4)

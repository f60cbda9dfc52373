"""Exports load in the oldest TensorFlow that their description names. .ci/run runs this in that version."""

import json
import os
import subprocess

import numpy as np
import pytest
import tensorflow as tf

from tests.serving.sessions import Served

pytestmark = pytest.mark.slow

EXPORT = """
import numpy as np, min2mix
trials = min2mix.simulate(n_trials=12, channels=3, sfreq=250)
decoders = {name: min2mix.load(name) for name in ("min2mix-bcic2b", "mixnet-bcic2b")}
decoders["tangent-space"] = min2mix.TangentSpace().fit(trials)
np.save("trials", trials.X)
for name, decoder in decoders.items():
    decoder.export(name)
    np.save(name, decoder.predict_proba(trials))
"""


def test_the_newest_tensorflows_exports_run_in_this_one(tmp_path):
    newest = os.environ.get("MIN2MIX_NEWEST_PYTHON")
    if not newest:
        pytest.skip("MIN2MIX_NEWEST_PYTHON names the Python that is to write the exports")
    subprocess.run([newest, "-c", EXPORT], cwd=tmp_path, check=True)
    versions = sorted(tmp_path.glob("*/1"))
    assert len(versions) == 3
    for version in versions:
        oldest = json.loads((version / "description.json").read_bytes())["oldest_serving"]
        assert tf.__version__.startswith(f"{oldest}.")
        served = Served(version)(trials=np.load(tmp_path / "trials.npy"))["probabilities"]
        np.testing.assert_allclose(served, np.load(f"{version.parent}.npy"), atol=1e-4)

import os
from pathlib import Path

import pytest

# One thread a process: the suite runs one worker a core, and small steps thread poorly.
for variable in (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "TF_NUM_INTRAOP_THREADS",
    "TF_NUM_INTEROP_THREADS",
):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_CPU_ALLOCATOR_USE_BFC", "true")
os.environ.setdefault("MPLBACKEND", "Agg")

# How the names of the slow tests begin. They compile networks, run notebooks or wait for other processes.
SLOW = (
    "decoders/test_contract",
    "decoders/test_ecosystem",
    "evaluation/test_decoder_plots",
    "evaluation/test_devices",
    "evaluation/test_reproduction",
    "evaluation/test_validation.py::test_noise_validates_at_chance[fbcnet",
    "evaluation/test_workers",
    "layers/test_fast_paths",
    "live/test_lsl",
    "networks/test_keras_settings",
    "serving/",
    "training/test_callbacks",
    "training/test_machines",
    "training/test_model",
    "training/test_reuse",
    "training/test_schedules",
    "training/test_triplet.py::test_equals_tensorflow_addons",
    "test_console.py::test_the_command_line_sets",
    "test_docs.py::test_examples_run",
    "test_notebooks.py::test_runs",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(SLOW):
            item.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["MIN2MIX_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which is not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MIN2MIX_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("real recordings are absent; MIN2MIX_TEST_DATA names their folder")
    return folder.resolve()

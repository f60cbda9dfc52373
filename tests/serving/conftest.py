import pytest

import min2mix
from tests.decoders.untrained import untrained


@pytest.fixture(scope="session")
def trials():
    """With what raw recordings have: a rate that needs resampling, and offsets."""
    simulated = min2mix.simulate(n_trials=12, channels=8, sfreq=160, seed=3)
    return simulated.replace(X=simulated.X + 800)


@pytest.fixture(scope="session")
def decoder(trials):
    return untrained("eegnet", trials, align="session")


@pytest.fixture(scope="session")
def version(decoder, tmp_path_factory):
    return decoder.export(tmp_path_factory.mktemp("serving") / "mi")

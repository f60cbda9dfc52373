import numpy as np


def fixed_input(n_channels, n_times):
    """Three trials of chirps that depend on no random generator."""
    phase = np.arange(n_times) ** 1.5 / 60
    rows = np.arange(1, 3 * n_channels + 1).reshape(3, n_channels, 1)
    return (5 + rows % 4) * np.sin(phase * (1 + rows / 37) + rows)

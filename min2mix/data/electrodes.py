"""Where the electrodes of the 10-05 system lie."""

from functools import cache

import numpy as np

from min2mix.data.channels import channel_key


@cache
def electrode_directions() -> dict[str, np.ndarray]:
    """The unit vector (right, front, up) from the middle of the head to each electrode, by `channel_key`."""
    from mne.channels import get_builtin_montages, make_standard_montage

    # Newer MNE versions have renamed this montage.
    montage = "colin27_1005" if "colin27_1005" in get_builtin_montages() else "standard_1005"
    places = make_standard_montage(montage).get_positions()["ch_pos"]
    middle = np.mean([places[name] for name in ("Fpz", "Oz", "T7", "T8")], axis=0)
    return {
        channel_key(name): (place - middle) / np.linalg.norm(place - middle) for name, place in places.items()
    }

"""People's own recordings: ``open_recording`` gives continuous EEG, ``read_trials`` cuts it into trials."""

from min2mix.data.recordings.events import Event
from min2mix.data.recordings.formats import SUFFIXES
from min2mix.data.recordings.reading import read_trials
from min2mix.data.recordings.recording import Recording, open_recording

__all__ = ["SUFFIXES", "Event", "Recording", "open_recording", "read_trials"]

from .commands import CommandStream as CommandStream, Update as Update
from .runs import Run as Run, Task as Task, read_runs as read_runs
from .scoring import CommandScores as CommandScores, score_commands as score_commands
from .stream_decoder import Decision as Decision, StreamDecoder as StreamDecoder
from .training import train_continuous as train_continuous

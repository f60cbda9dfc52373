"""The page behind ``min2mix record``, its server and its simulated person. Only the command uses it."""

__all__: list[str] = []

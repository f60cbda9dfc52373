"""The report and its parts. ``min2mix.evaluation`` exports the public ones."""

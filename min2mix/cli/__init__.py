"""The ``min2mix`` command."""

"""Keeping TensorFlow's start-up messages out of the output."""

# TensorFlow announces oneDNN whatever the log level. Training runs under XLA, which does not use it.
QUIET_TENSORFLOW = {"TF_CPP_MIN_LOG_LEVEL": "3", "TF_ENABLE_ONEDNN_OPTS": "0"}

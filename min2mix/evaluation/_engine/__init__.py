"""What runs a benchmark: worker processes, a cluster, and the folder that keeps their fits."""

"""Running a study on threads, devices or a cluster, with checkpoints."""

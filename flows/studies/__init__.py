"""Studies, each of which leaves a group under `sweeps/`."""

"""What a worker runs. Only `batch` touches storage; the rest is pure array code."""

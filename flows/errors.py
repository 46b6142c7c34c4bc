"""How a run that has begun can end early."""


class AbortedError(RuntimeError):
    """The run could not go on. Finished batches are in the store, and the next run reuses them."""


class StoppedError(Exception):
    """Another thread of the run has failed or been interrupted, so this one gives up."""

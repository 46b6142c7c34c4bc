"""One metric a file. The registry finds every `Metric` that a module here defines."""

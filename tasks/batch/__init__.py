"""The batch task: reads a few images, runs methods and metrics on them, and writes their maps."""

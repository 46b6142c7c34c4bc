"""Measure haze and rank dehazing methods over whole datasets."""

"""Datasets and output folders, as users hold them."""

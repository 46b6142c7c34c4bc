"""Image files, dataset layouts, model files and the Zarr store."""

"""The functions that `hazebench` exports. A module here is imported on first use."""

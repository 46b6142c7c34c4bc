"""Prefect flows, their configuration, their plans and the Dask cluster."""

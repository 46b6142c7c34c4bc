"""Prefect: its settings, its embedded server, flow runs, and the scheduled deployment."""

"""The Prefect tasks of a close: load, audit, transform, fit, render and store."""

"""Where flows run: the Prefect API, the task runner and the worker processes."""

"""From a config to tasks, and from tasks to running processes. Light enough to load per run."""

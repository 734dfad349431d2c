"""Long measurements. Each script rewrites its own section of the docs."""

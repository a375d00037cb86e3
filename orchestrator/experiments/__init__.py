"""Studies that need no services: `simulate`, `compare` and `reproduce`."""

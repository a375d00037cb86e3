"""Studies that need no services: `simulate`, `sweep`, `compare` and `reproduce`."""

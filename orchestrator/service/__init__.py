"""The orchestrator as a service: its socket, and resuming after a restart."""

"""Writing a scenario as a project for Docker Compose or Docker Swarm."""

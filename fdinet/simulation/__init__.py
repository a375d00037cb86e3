"""Running a scenario in one process, with no sockets."""

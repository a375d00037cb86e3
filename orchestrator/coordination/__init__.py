"""The course of a run, with no sockets and no clock."""

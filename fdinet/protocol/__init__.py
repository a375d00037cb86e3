"""The messages between services, and the rules for keeping step. It has no I/O and no clock."""

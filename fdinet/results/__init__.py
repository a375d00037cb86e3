"""What happened in a run: as arrays, as tables and as measures."""

"""The terminal: tables, progress, safe output and Ctrl-C."""

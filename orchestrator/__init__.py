"""The command line, the launchers, the collector and the run folder."""

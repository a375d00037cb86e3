"""The run folder: writing it, merging its parts and reading it back."""

"""Readers of the files that users bring: scenarios, recordings and edge lists."""

"""Applying a scenario's attacks to the messages on the links that they aim at."""

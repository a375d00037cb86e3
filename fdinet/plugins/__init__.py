"""Declaring the settings of a defense or attack, and finding its class by name."""

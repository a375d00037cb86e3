"""`fdinet sweep`: a scenario for every combination of some keys' values."""

"""Other ways to run 30 processes in lock-step. `make bench` installs them into .venv/peers."""

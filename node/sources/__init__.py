"""Where real readings come from."""

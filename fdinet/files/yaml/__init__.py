"""Reading and writing YAML. `api` is the way in."""

"""`fdinet compare`: every defense against every attack, over several seeds."""

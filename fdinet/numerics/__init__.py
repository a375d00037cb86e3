"""Array arithmetic and random numbers that give the same bits on every back end."""

"""How a node turns its readings and its neighbours' messages into an estimate."""

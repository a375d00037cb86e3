"""The plant, the sensors and the graph as arrays, and what follows from them before any run."""

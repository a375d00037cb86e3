"""One step of a set of nodes, the same in the simulator and in a service. It has no I/O."""

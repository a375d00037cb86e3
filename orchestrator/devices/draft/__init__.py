"""A first scenario for the sensors that a survey found."""

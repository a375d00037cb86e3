"""What is on a broker: its messages, and the sensors that they show."""

"""Which services a scenario needs, what each hosts, and the channels and keys between them."""

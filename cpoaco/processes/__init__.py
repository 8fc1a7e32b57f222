"""Child processes: starting, pausing and ending them."""

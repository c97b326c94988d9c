"""Ways through the state space, with their limits and options."""

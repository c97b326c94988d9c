"""A second opinion on random runs: a plain simulator that shares no code with the product, and networks to run."""

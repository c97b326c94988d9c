"""Templates as pictures: their shapes, and how they are painted."""

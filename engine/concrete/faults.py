"""Faults that kernels find themselves. They stand in the frame in place of a check's number, with `fault_value`."""

# With a process.
BAD_START, NO_RATE = -2, -3
# With a row of the table of edges.
ZENO, NO_WEIGHT = -4, -5
# With a clock.
TWO_RATES, DIVERGES = -6, -7

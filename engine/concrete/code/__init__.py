"""The code generator, extended to doubles, real-valued clocks, rates and libraries."""

"""`zonewright-verifyta`: the flags and the output that scripts expect of UPPAAL's verifyta."""

"""Learning a strategy from random runs: `minE`, `maxE`, `minPr` and `maxPr`."""

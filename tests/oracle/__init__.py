"""A region-graph checker that shares no code with the engine, and the tests that compare the two.

formulas, model             the checker's own terms and networks, which print themselves in UPPAAL's syntax
instances, steps            processes and data, and the manual's rules for delays and actions
regions, tctl, games,
checker                     the region graph, and the answers to queries on it
generate, questions, cases  seeded random networks and queries
scaling, compare            the engine against the checker; `compare` alone imports the engine

ZONEWRIGHT_EXAMPLES=500 makes each comparison try that many models, and ZONEWRIGHT_FIRST_SEED moves them on.
"""

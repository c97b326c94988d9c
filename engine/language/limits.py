"""How large a model may be. Each limit is far above real models, and keeps loading quick whatever a file holds."""

TEXT_LENGTH = 10_000_000  # characters in one label or block of declarations
NESTING = 250  # levels of expressions, statements or types
CALL_DEPTH = 100  # functions that call functions
REGION_DEPTH = 50
ARRAY_CELLS = 1_000_000  # in one variable
TOTAL_CELLS = 4_000_000
PROCESSES = 10_000  # regions count too
CLOCKS = 4_000
SELECT_WIDTH = 1_000_000  # combinations of values on one edge
UNROLLING = 250_000  # copies of the bodies of quantifiers over clocks or processes, in one label or query
BRANCHES = 10_000  # ways from one edge through branch points
EXPANSION = 5_000_000  # expressions in all processes together
SYNTAX_ERRORS = 100  # reported for one text

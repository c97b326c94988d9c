"""How large a model may be. Each limit is far above real models, and keeps loading quick whatever a file holds."""

TEXT_LENGTH = 10_000_000  # characters in one label or block of declarations
NESTING = 250  # levels of statements, and of the expressions or types in them
CALL_DEPTH = 100  # functions that call functions
CALL_STEPS = 20_000_000  # the size of a function, with each call replaced by the function that it calls
HEIGHT = 2_500  # levels of the typed tree, with each call replaced by its function
REGION_DEPTH = 50
ARRAY_CELLS = 1_000_000  # in one variable
TOTAL_CELLS = 4_000_000
PROCESSES = 10_000  # regions count too
CLOCKS = 4_000
SELECT_WIDTH = 1_000_000  # combinations of values on one edge
UNROLLING = 250_000  # copies of the bodies of quantifiers over clocks or processes, in one label or query
BRANCHES = 10_000  # paths from one edge through branch points
EXPANSION = 2_000_000  # operators and operands in all processes together
HINTS = 50  # errors that come with a "did you mean"
SYNTAX_ERRORS = 100  # reported for one text

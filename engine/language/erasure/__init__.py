"""From the full network, which keeps all that the model says, to the one that symbolic analysis works on.

This is part of `language`, and not of `compile`, because the checker needs it: a guard may call a function that changes
only doubles, so side effects and constants are judged on erased code. Flattening, warnings and `semantics` need it too.
"""

"""The studio's way into the engine: `editing`, `simulation`, `verification` and `monitoring`. None of it is public.

Those four import the compiler and the searches only inside their functions, so a window opens without waiting for
them. Most of the types that they hand on exist only for annotations. `__all__` lists what a module hands on
from others, besides its own definitions.
"""

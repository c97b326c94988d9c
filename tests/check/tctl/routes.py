from contextlib import contextmanager

from engine.check import dispatch


@contextmanager
def by_fixpoints():
    token = dispatch.on_the_fly.set(False)
    try:
        yield
    finally:
        dispatch.on_the_fly.reset(token)

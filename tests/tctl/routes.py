from contextlib import contextmanager

from engine.check import verifier


@contextmanager
def by_fixpoints():
    token = verifier.on_the_fly.set(False)
    try:
        yield
    finally:
        verifier.on_the_fly.reset(token)

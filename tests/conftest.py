import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def hearing_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and commands that the tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)

"""What on-line checking raises."""


class Refused(ValueError):
    """What was asked for cannot be done. The message gives the reason."""


class Malformed(ValueError):
    """An observation is not well formed, or names what the model does not have."""


class Misfit(Exception):
    """No state fits an observation. The message gives the reason."""


class Cancelled(Exception):
    """Another thread has asked a monitor to give up the observation in hand."""

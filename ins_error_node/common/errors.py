"""The one exception that a user's input can cause."""


class InputError(ValueError):
    """Bad input. The message names where it is, the cause and the mend."""


BAD_INPUT = 2  # the exit status that it ends a program with

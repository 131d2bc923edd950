"""What the package raises and warns of."""


class InputError(ValueError):
    """A scene, table or option that cannot be used. The message is the one that the command prints."""


class InputWarning(UserWarning):
    """A column, unit or row of a table was passed over, or an input may not mean what it was taken to."""


class AccuracyWarning(UserWarning):
    """The tolerance was not reached, or the solver has another doubt about its answer."""

"""The one error and the one warning that the package raises."""


class RendererError(ValueError):
    """A wrong value or a bad file. The message names the argument or file, and the cause."""


class RendererWarning(UserWarning):
    """Something was missing or unsupported, and the rest was drawn without it."""

"""The root exception."""


class SlipbookError(Exception):
    """Input that Slipbook cannot use. The message names the cause and the remedy, and is fit to show a user."""

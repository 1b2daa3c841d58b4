"""Exit statuses, and the lines on standard error that explain them."""

from collections.abc import Iterable
from contextlib import suppress

import click

BAD_INPUT = 2
NOT_CONVERGED = 3
OUT_OF_MEMORY = 4
INTERRUPTED = 130  # what a shell reports for Ctrl-C


def say(message: str) -> None:
    """Tell the user something that is not the command's output."""
    with suppress(OSError):  # a closed pipe or a full log must not end the analysis
        click.echo(message, err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")

"""The `cgfem` command. Each subcommand imports the solver only when it runs, so help is quick."""

import atexit
import errno
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from cgfem.cli.status import BAD_INPUT, INTERRUPTED, OUT_OF_MEMORY, say
from cgfem.errors import InputError, InstallationError
from cgfem.memory import MB, is_shortage, loading_blas
from cgfem.version import __version__

# Each is the function of that name in the module of that name.
COMMANDS = "check", "new", "open", "optimize", "reproduce", "run", "section", "sweep"
_DISK_FULL = errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)


class _Commands(click.Group):
    """Ends any subcommand with one message and no traceback, unless the fault is cgfem's own."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # Imported here, where a lack of memory for NumPy can be reported. For a wrong name all are
        # loaded, so that Click can suggest one.
        for name in [cmd_name] if cmd_name in COMMANDS else COMMANDS:
            if name not in self.commands:
                with loading_blas("numpy", 110 * MB):
                    self.add_command(getattr(import_module(f"cgfem.cli.{name}"), name))
        return super().get_command(ctx, cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            status, message = INTERRUPTED, "Interrupted."
        except Exception as error:
            if is_shortage(error):
                status, message = OUT_OF_MEMORY, _shortage_message(error)
            elif isinstance(error, InputError | InstallationError):
                status, message = BAD_INPUT, f"Error: {error}"
            elif isinstance(error, OSError) and error.errno in _DISK_FULL:
                status = BAD_INPUT
                message = f"Error: Cannot write the output: {error.strerror}. Free some space."
                _discard_unwritten_output()
            else:
                raise
        say(message)
        raise click.exceptions.Exit(status)


def _shortage_message(error: Exception) -> str:
    cause = f": {str(error).rstrip('.')}" if isinstance(error, MemoryError) and str(error) else ""
    return (
        f"Error: Out of memory{cause}. Free some memory or raise the limit, "
        "or ask for a smaller mesh with --tolerance, --level or --max-dofs."
    )


def _discard_unwritten_output() -> None:
    """Python would try to write it again on exit, and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="cgfem")
def main() -> None:
    """Stress in a solid or a plane part, with a known error and no meshing.

    \b
    Point and click:            cgfem open bracket
    Solve an example:           cgfem run bracket
    Start from an example:      cgfem new bracket
    Start from a CAD drawing:   cgfem new part.dxf
    A beam's cross-section:     cgfem section profile.dxf
    """
    # Numba's imports make many objects and no garbage. Searching them is a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A title must not end a finished run just because the terminal lacks one of its letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")

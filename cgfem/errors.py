"""The exceptions whose messages are written for users."""


class InputError(ValueError):
    """The model, a file or an option is wrong. The message names the place, cause and fix.

    `at` is the spot in the part's coordinates, where the fault has one.
    """

    def __init__(self, message: str, at: tuple[float, ...] | None = None) -> None:
        super().__init__(message)
        self.at = at


class StalledSolver(InputError):
    """An iterative solver did not reach its tolerance, so the mesh has no solution."""


class ConvergenceWarning(UserWarning):
    """A result does not meet its tolerance. The message says why."""


class InstallationError(ImportError):
    """A library is missing, or of a version that does not work. The message says what to run."""


def how_to_install(extra: str) -> str:
    """The sentence that says how to get one of the package's extras. It is on no index."""
    return (
        f'In a clone of cgfem, run: pip install ".[{extra}]". '
        f'Or from its git URL: pip install "cgfem[{extra}] @ git+URL".'
    )

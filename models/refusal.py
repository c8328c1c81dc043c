"""How a model says that it does not suit the data."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..data.results import Results


class Refusal(Exception):
    """The input is sound, but this model cannot give an honest answer from it.

    `code` is stable, for programs. `cells` names the offending cells as (origin, age in months).
    """

    def __init__(self, code: str, message: str, cells: tuple[tuple[str, int], ...] = ()) -> None:
        super().__init__(code, message, cells)
        self.code, self.message, self.cells = code, message, cells

    def __str__(self) -> str:
        if not self.cells:
            return self.message
        shown = first_few([f"{origin} at {age} months" for origin, age in self.cells], 6)
        return f"{self.message} Cells: {shown}."

    def noted(self, line: str | None, part: str) -> "Results":
        """The note that names the part in the report, with the reason."""
        # Imported here, so that the command line can catch a refusal without loading Polars.
        from ..data.results import note

        return note(line, part, "skipped", self.code, str(self))


def first_few(names: list[str], most: int = 5) -> str:
    """`a, b, c`, or `a, b and 140 more`."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")

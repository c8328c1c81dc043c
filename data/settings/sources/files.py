"""The keys that every source takes: where its rows are, and how they are headed and written."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..section import Section

Text = Annotated[str, Field(pattern=r"^[^\x00]+$")]
DateOrder = Literal["dmy", "mdy", "ymd"]


class FileKeys(Section):
    path: Text | Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    """A file, a pattern such as `policies/*.csv`, or a list of those. Paths are relative to the book's
    folder."""
    columns: dict[str, str] = {}
    """The file's heading for each column of the contract, as in `{ paid = "Net Paid" }`. A heading that
    equals the name needs no entry, and `""` says that the file has no such column."""
    parts: dict[str, Annotated[tuple[Text, ...], Field(min_length=1)]] = {}
    """For an amount of the contract, the headings of the columns that add up to it. A heading with a minus in
    front is taken off."""
    derive: dict[str, str] = {}
    """The columns to work out, each by a DuckDB expression. An expression may use the columns that are
    derived before it."""
    where: str | None = None
    """A DuckDB condition that a row must meet. The rows that it leaves out are counted as excluded."""
    keep: tuple[str, ...] = ()
    """The columns to store in the warehouse although the book does not use them."""
    history_from: date | None = None
    """The day before which this source's movements or cells were not recorded. It overrides the book's."""
    meant: tuple[str, ...] = ()
    """The codes of the doubts that should not stop the run, because the book is right as it stands."""
    questions: tuple[str, ...] = ()
    """The questions that `init` could not settle. Nothing runs until you have answered and deleted each."""

    encoding: str | None = None
    """The encoding of a text file, such as `windows-1250`. It is needed only where the file's letters do not
    show it."""
    delimiter: Annotated[str, Field(pattern=r"^[\t !#-/:-@\[-`{-~]$")] | None = None
    """The character between fields. A comma, semicolon, tab or bar is found without it."""
    sheet: str | None = None
    """The sheet of a workbook. It is needed only where several sheets could be meant."""
    header_row: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """The row that holds the headings, counted from 1. Without it, the headings are found under any title
    rows."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. It is needed only where every value could be read both ways, as `1.234` can."""
    date_order: DateOrder | dict[str, DateOrder] | None = None
    """The order of day, month and year in a date such as `1/3/2024`, for all columns or for each by its
    heading. It is needed only where no value shows it."""
    totals: Literal["check", "ignore", "none"] = "check"
    """What to do with a totals row: `check` it against the rows above, `ignore` it, or with `none` read it as
    data."""

    country: str | None = None
    """For the curve: the country or currency to take from EIOPA's workbook, such as `Euro` or `Hungary`."""

    table: Annotated[str, Field(pattern=r"^[^.\x00]+(\.[^.\x00]+)?$")] | None = None
    """A table or view of a database, as `name` or `schema.name`. It is read in place of `path`."""
    query: Text | None = None
    """A query of a database. It is read in place of `path`."""
    address_from: str = "QUARTERCLOSE_DATABASE_URL"
    """The environment variable that holds the database's address. The address never goes in the book."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if [self.path, self.table, self.query].count(None) != 2:
            raise ValueError("give path, or else one of table and query for a database")
        return self

    @field_validator("address_from", mode="before")
    @classmethod
    def _a_variable(cls, name: object) -> object:
        if isinstance(name, str) and not (name.isascii() and name.isidentifier()):
            raise ValueError("give the name of an environment variable, not the address")
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("this is not an encoding. Try utf-8, windows-1250 or windows-1252") from None
        return encoding

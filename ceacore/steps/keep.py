"""A filter on patients."""

from collections.abc import Mapping
from dataclasses import dataclass

from ceacore.calls import Call, Variable
from ceacore.data.raw.filtering import keep
from ceacore.errors import InputError
from ceacore.formatting import exact, listing, quote
from ceacore.options import names, option
from ceacore.steps.base import Step


@dataclass(frozen=True)
class Keep(Step):
    name, title, stage = "keep", "Filter", 7

    column: str = option("", "Keep patients by")
    values: tuple[str, ...] = option((), "Values to keep")
    at_least: float | None = option(None, "At least", step=1.0)
    at_most: float | None = option(None, "At most", step=1.0)
    only_in: str | None = option(None, "Applies to")
    arm: str | None = None

    @classmethod
    def typed(cls, text: str) -> "Keep":
        """From site=North,South or sessions>=6. Nothing in it is run."""
        column, sign, rest = text.partition("=")
        try:
            if sign and column.endswith(">"):
                return cls(column[:-1].strip(), at_least=float(rest))
            if sign and column.endswith("<"):
                return cls(column[:-1].strip(), at_most=float(rest))
        except ValueError:
            sign = ""
        if not sign or column.endswith("!"):
            raise InputError(
                f"A filter tests with =, >= or <=, as in site=North,South or sessions>=6, not {quote(text)}."
            )
        return cls(column.strip(), tuple(names(rest)))

    @property
    def subject(self) -> str:
        return self.column

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        return Call(keep, table, **vars(self))

    def describe(self) -> str:
        tests = [listing(map(quote, self.values), 30, "or")] if self.values else []
        tests += [
            f"{x} {exact(n)}"
            for x, n in (("at least", self.at_least), ("at most", self.at_most))
            if n is not None
        ]
        where = f"In the arm {quote(self.only_in)}, only" if self.only_in else "Only"
        return f"{where} patients whose {quote(self.column)} was {listing(tests)} were kept."

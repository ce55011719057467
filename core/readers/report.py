"""What an import tells the user, and what a reader hands to the store."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from evenride.core.base.wording import counted

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

HAS_COUNTS = "To plan from those counts of bikes, import the file as status too."


class Guess(BaseModel):
    """Something that the reader decided. `--set setting=...` overrides it."""

    setting: str
    value: str
    why: str = ""


class ImportReport(BaseModel):
    kind: str
    files: list[str] = []
    rows_read: int = 0
    rows_added: int = 0
    duplicates: int = 0
    rows_stored: int = 0
    set_aside: dict[str, int] = {}
    """Rows not imported, counted by reason."""
    match_rate: float | None = None
    """The share of trip ends, or of status rows, at one of the project's stations."""
    guesses: list[Guess] = []
    notes: list[str] = []
    warnings: list[str] = []

    def guess(self, setting: str, value: object, why: str = "") -> None:
        guess = Guess(setting=setting, value=str(value), why=why)
        if guess not in self.guesses:
            self.guesses.append(guess)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def lines(self) -> list[str]:
        """The report in plain words, without its warnings."""
        known = f", {self.duplicates:,} known already" if self.duplicates else ""
        lines = [
            f"Imported {self.kind.replace('_', ' ')}: {counted(self.rows_read, 'row')} read, "
            f"{self.rows_added:,} added{known}. The project now has {self.rows_stored:,}."
        ]
        lines += [
            f"Set aside, {reason}: {counted(count, 'row')}." for reason, count in self.set_aside.items()
        ]
        lines += self.notes
        if self.guesses:
            lines.append("Read with these settings, each of which can be changed:")
            lines += [f"  {g.setting}={g.value}" + (f"  ({g.why})" if g.why else "") for g in self.guesses]
        return lines


@dataclass
class Imported:
    """The tables, whole, that replace the project's (None removes one), and settings to remember."""

    tables: dict[str, pd.DataFrame | pa.Table | None]
    settings: dict[str, Any] = field(default_factory=dict)

"""The result of any study that is not one schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """Tables and headline values.

    `kind` is the command's name. Each table is saved as `<name>.csv`, and the first is the main
    one. `values` goes into summary.json, so it holds only what JSON can.
    """

    kind: str
    title: str
    tables: Mapping[str, pd.DataFrame]
    values: Mapping[str, Any] = field(default_factory=dict)
    message: str = ""
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables.values()))

    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        from ucmodel.results.saved import summary

        return summary(self)

    def save(self, folder: str | PathLike[str], *, report: bool = True, xlsx: bool = False) -> Path:
        """Write the study's files into `folder`, and return it."""
        from ucmodel.results.saved import save

        return save(self, Path(folder), report=report, xlsx=xlsx)

    def figures(self) -> dict[str, Any]:
        """The report's charts, as plotly figures by name."""
        from ucmodel.report import figures

        return figures(self)

    def _repr_html_(self) -> str:
        from ucmodel.report import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        return f"{self.title}\n{self.table.to_string(index=False, max_rows=40)}"

"""What every kind of result can do: be saved, summarised and drawn."""

from os import PathLike
from pathlib import Path
from typing import Any


class Output:
    """The methods import what they need when called, since that in turn imports the results."""

    def summary(self: Any) -> dict[str, Any]:
        """What summary.json holds."""
        from ucmodel.results.saved import summary

        return summary(self)

    def save(
        self: Any, folder: str | PathLike[str], *, report: bool = True, xlsx: bool = False
    ) -> Path:
        """Write the result's files into `folder`, and return it."""
        from ucmodel.results.saved import save

        return save(self, Path(folder), report=report, xlsx=xlsx)

    def figures(self: Any) -> dict[str, Any]:
        """The report's charts, as plotly figures by name."""
        from ucmodel.report import figures

        return figures(self)

    def _repr_html_(self: Any) -> str:
        from ucmodel.report import notebook_html

        return notebook_html(self)

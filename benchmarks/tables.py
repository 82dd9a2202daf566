"""Markdown tables, printed a row at a time since a row may take minutes."""


def table(title: str, *columns: str) -> None:
    """Begin a table."""
    print(f"\n### {title}\n")
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def row(*cells: object) -> None:
    """Add a row."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def figure(value: float | None, form: str) -> str:
    """A number that may be unknown."""
    return "–" if value is None else format(value, form)


def targets(*outcomes: tuple[str, str, bool]) -> None:
    """List each target, with what was measured and whether that meets it."""
    print()
    for wanted, measured, met in outcomes:
        print(f"- {wanted}: {measured} ({'met' if met else '**missed**'})", flush=True)

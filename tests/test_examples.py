"""Each example runs, and shows what it says that it shows."""

import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Run a script, and return its variables."""
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / name))


def test_every_example_is_listed_and_tested():
    names = sorted(path.name for path in EXAMPLES.iterdir() if path.suffix in (".py", ".ipynb"))
    assert sorted(re.findall(r"\]\((.+?)\)", (EXAMPLES / "README.md").read_text("utf-8"))) == names
    assert all(f'"{name}"' in Path(__file__).read_text("utf-8") for name in names)


@pytest.mark.slow
def test_tomorrow(example):
    found = example("tomorrow.py")
    plan, revised = found["plan"], found["revised"]
    assert (plan.status, revised.status) == ("optimal", "optimal")
    assert revised.cost > plan.cost
    # In no period does one of the identical turbines take the place of another.
    before, after = (
        r.output_by_unit.filter(like="turbine").to_numpy() > 0 for r in (plan, revised)
    )
    assert before.shape[1] > 1
    assert not ((after & ~before).any(axis=1) & (before & ~after).any(axis=1)).any()
    assert revised.output_by_unit[:12].to_numpy() == pytest.approx(plan.output_by_unit[:12].values)
    assert found["battery"]["output_mw"].min() < 0 < found["battery"]["output_mw"].max()


@pytest.mark.slow
def test_only_the_limit_keeps_the_aged_fleet_safe(example):
    safe = example("compare_policies.py")["runs"].query("worst_risk <= 1e-3")
    assert safe.groupby("variant")["policy"].agg(list).to_dict() == {
        "as built": ["largest-unit", "max-risk=0.001"],
        "aged": ["max-risk=0.001"],
    }


@pytest.mark.slow
def test_the_risk_is_understated_unless_the_error_is_learnt(example, capsys):
    learnt = example("backtest.py")["test"]
    assert re.findall(r"verdict is: (\w+)", capsys.readouterr().out)[0] == "understated"
    assert 0.5 < learnt.realised_risk / learnt.stated_risk < 2


@pytest.mark.slow
def test_congestion(example):
    found = example("congestion.py")
    assert (found["free"].status, found["held"].status) == ("optimal", "optimal")
    assert found["held"].lower_bound > found["free"].cost
    assert found["lines"]["highest_shadow_price"].max() > 0
    assert found["widest"].max() > found["widest"].min() + 1


@pytest.mark.slow
def test_the_notebook(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(EXAMPLES / "cost_against_risk.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    table, chart, best = (cell.outputs[-1] for cell in notebook.cells if cell.cell_type == "code")
    assert "step_cost" in table.data["text/html"]
    assert "plotly" in str(chart.data)
    assert "suggests where to set a limit" in best.text

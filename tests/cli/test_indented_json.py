"""The quick writer of indented JSON, against the standard library's."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ucmodel.cli.indented_json import pieces

SCALARS = st.none() | st.booleans() | st.integers() | st.floats(-1e300, 1e300) | st.text(max_size=4)
DOCUMENTS = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=12,
)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(DOCUMENTS)
def test_the_text_is_the_standard_librarys(document):
    assert "".join(pieces(document)) == json.dumps(document, indent=2)


def test_a_figure_that_json_lacks_is_refused():
    with pytest.raises(ValueError, match="not JSON compliant"):
        list(pieces({"rows": [{"risk": float("nan")}]}))

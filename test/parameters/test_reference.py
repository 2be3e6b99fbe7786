from pathlib import Path

from ins_error_node.parameters.reference import page


def test_the_reference_page_is_current():
    written = (Path(__file__).parents[2] / "docs/parameters.md").read_text(encoding="utf-8")
    assert written == page(), "run `make parameters`"

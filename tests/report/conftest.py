import warnings

import pytest

import optisim


@pytest.fixture
def page(tmp_path):
    """Writes a result's report, and returns its text."""

    def write(result):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optisim.BenchWarning)
            result.report(tmp_path / "page.html")
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return write

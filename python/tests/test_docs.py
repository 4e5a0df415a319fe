import doctest
import importlib
import inspect
import re
import runpy

import pytest
from conftest import ROOT

import bitcsp

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_manual_runs():
    result = doctest.testfile(
        str(ROOT / "docs" / "python.md"), module_relative=False, optionflags=FLAGS, encoding="utf-8"
    )
    assert result.failed == 0 and result.attempted > 30


def test_the_readme_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "readme.py").write_text(code)
    assert runpy.run_path("readme.py")["result"].status == "solved"


def test_the_docstrings_run():
    result = doctest.testmod(importlib.import_module("bitcsp"), optionflags=FLAGS)
    assert result.failed == 0 and result.attempted >= 9


def test_all_that_is_public_has_a_docstring_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in bitcsp.__all__:
        public = getattr(bitcsp, name)
        members = {key: own for key, own in vars(public).items() if key[0] != "_"} if inspect.isclass(public) else {}
        for key, own in ({name: public} | members).items():
            is_field = key in getattr(public, "__dataclass_fields__", ())
            has_docstring = f"{key}: " in public.__doc__ if is_field else own.__doc__
            assert has_docstring and re.search(rf"\b{key}\b", manual), key


def test_the_example_compares_two_algorithms():
    means = runpy.run_path(str(ROOT / "examples" / "numpy_ga.py"))["compare"]("out")
    assert means.loc[0.3, "solved"].to_dict() == {"hga1": 1, "numpy-ga": 1}
    assert means.loc[(0.5, "hga1"), "evaluations"] < means.loc[(0.5, "numpy-ga"), "evaluations"]

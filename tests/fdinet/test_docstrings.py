"""The public API is documented, and the examples in its docstrings run."""

import doctest
import inspect
from operator import attrgetter

import pytest

import fdinet

CLASSES = ["Attack", "Defense", "Estimator", "Result", "Scenario"]
METHODS = [
    "Batch.normal",
    "Batch.uniform",
    "Result.plot",
    "Result.table",
    "Scenario.replace",
    "Scenario.to_dict",
]
FUNCTIONS = [name for name in fdinet.__all__ if inspect.isfunction(getattr(fdinet, name))]


@pytest.mark.portability
@pytest.mark.parametrize("name", CLASSES + METHODS + FUNCTIONS)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = attrgetter(name)(fdinet).__doc__ or ""
    names = {"fdinet": fdinet, "__name__": "__main__"}
    test = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    assert any(example.want for example in test.examples), f"{name} has no example with a result"
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert outcome.failed == 0, "".join(report)


@pytest.mark.parametrize("name", ["Scenario", *METHODS, *FUNCTIONS])
def test_every_parameter_is_described(name):
    public = attrgetter(name)(fdinet)
    section = inspect.getdoc(public).partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    headings = [line.partition(" : ")[0] for line in section.splitlines() if line[0] != " "]
    described = [word.strip(" *") for heading in headings for word in heading.split(",")]
    assert described == [word for word in inspect.signature(public).parameters if word != "self"]

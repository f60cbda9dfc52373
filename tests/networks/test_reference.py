"""The reference entries of networks, layers and training."""

import doctest
import inspect
import re

import pytest

from min2mix import layers, networks, training

PUBLIC = {name: getattr(module, name) for module in (networks, layers, training) for name in module.__all__}


@pytest.mark.parametrize("name", networks.__all__)
def test_a_network_has_references_and_an_example_that_runs(name):
    text = inspect.getdoc(PUBLIC[name])
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert result.attempted > 1 and not result.failed
    assert "References\n---" in text


@pytest.mark.parametrize("name", PUBLIC)
def test_an_entry_describes_the_arguments_and_the_result(name):
    member = PUBLIC[name]
    text = inspect.getdoc(member)
    described = re.findall(r"^(\w+) : .*\n    \S", text, re.MULTILINE)
    arguments = inspect.signature(member).parameters.values()
    named = {part.name for part in arguments if part.kind not in (part.VAR_POSITIONAL, part.VAR_KEYWORD)}
    # A subclass of one of Keras's layers leaves the rest to that layer's entry.
    assert named <= set(described) or "keras.layers." in text
    assert re.search(r"(Returns|Yields)\n---", text) or (name in training.__all__ and inspect.isclass(member))

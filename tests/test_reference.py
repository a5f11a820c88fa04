"""What ``help`` and an editor show: signatures, docstrings and their examples."""

import ast
import doctest
import functools
import inspect
import re
from pathlib import Path

import pytest
from shown import agrees

import lifejax as lj

ROOT = Path(__file__).parent.parent
MODULES = {name: getattr(lj, name) for name in ("censoring", "datasets", "plot", "special")}
EXPORTS = {name: getattr(lj, name) for name in lj.__all__ if name not in ("__version__", "families")}
EXPORTS |= {f"{m}.{name}": getattr(module, name) for m, module in MODULES.items() for name in module.__all__}
CLASSES = {name: value for name, value in EXPORTS.items() if isinstance(value, type)}
FAMILIES = [value for value in CLASSES.values() if value in lj.families.values()]


def arguments(family):
    return list(inspect.signature(family).parameters)


@pytest.mark.quick
def test_a_signature_has_the_parameters():
    class Own(lj.Distribution):
        name, parameters = "own", (lj.Parameter("lambda"), lj.Parameter("k"))

    assert str(inspect.signature(lj.Weibull)) == "(shape, scale)"
    assert arguments(lj.transmuted(lj.transmuted("weibull"))) == ["shape", "scale", "lam", "lam2"]
    assert arguments(lj.cure("weibull")) == ["shape", "scale", "cure"]
    assert arguments(lj.define("own", {"a": "(0, inf)"}, logsf=lambda x, a: -a * x)) == ["a"]
    assert arguments(Own) == ["lambda_", "k"]
    assert Own(lambda_=1.0, k=2.0).params == {"lambda": 1.0, "k": 2.0}
    for family in lj.families.values():
        assert arguments(family) == [parameter.name for parameter in family.parameters]


@pytest.mark.quick
def test_other_classes_keep_the_signature_of_their_constructor():
    class Odd(lj.Distribution):
        name, parameters = "odd", (lj.Parameter("log scale"),)

    assert arguments(lj.Mixture) == ["components", "weights"]
    assert arguments(lj.Distribution) == arguments(Odd) == ["args", "kwargs"]


@pytest.mark.quick
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_type_checkers_are_told_the_same_parameters(family):
    nodes = ast.walk(ast.parse(inspect.getsource(family)))
    (declared,) = (node for node in nodes if getattr(node, "name", None) == "__init__")
    assert [argument.arg for argument in declared.args.args] == ["self", *arguments(family)]


def undocumented_members(name, kind):
    """A member may have its own docstring, or a line under the ``Attributes`` of its class or a base."""
    descriptions = "\n".join(base.__doc__ or "" for base in kind.__mro__)
    for base in kind.__mro__:
        for member, value in vars(base).items() if base.__module__.startswith("lifejax.") else ():
            is_code = inspect.isroutine(value) or isinstance(value, property | functools.cached_property)
            if is_code and not member.startswith("_"):
                is_listed = re.search(rf"^ +{member}: ", descriptions, re.MULTILINE)
                if not (is_listed or inspect.getdoc(getattr(kind, member))):
                    yield f"{name}.{member}"


@pytest.mark.quick
def test_every_public_name_has_a_docstring():
    # A dataclass or a named tuple that has none is given its signature.
    missing = {
        name for name, value in EXPORTS.items() if (value.__doc__ or f"{name}(").startswith(f"{name}(")
    }
    assert missing == set()
    assert {member for pair in CLASSES.items() for member in undocumented_members(*pair)} == set()


@pytest.mark.quick
def test_every_export_is_in_the_api_reference():
    pages = "".join(page.read_text() for page in (ROOT / "docs" / "api").glob("*.md"))
    listed = re.findall(r"^::: lifejax\.(\w+)$", pages, re.MULTILINE)
    assert sorted(listed) == sorted(name for name in EXPORTS if "." not in name)


def examples():
    """They are read from the source, since some are in code that only type checkers see."""
    for path in sorted((ROOT / "lifejax").rglob("*.py")):
        source = path.read_text()
        for node in ast.walk(ast.parse(source)) if ">>>" in source else ():
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and ">>>" in (ast.get_docstring(node) or ""):
                yield pytest.param(path, node, id=f"{path.stem}-{node.name}")


class Tolerant(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return agrees(want, got)


@pytest.mark.xdist_group("docstrings")
@pytest.mark.parametrize(("path", "node"), list(examples()))
def test_an_example_prints_what_it_shows(path, node):
    text = ast.get_docstring(node)
    test = doctest.DocTestParser().get_doctest(text, {"lj": lj}, node.name, str(path), node.lineno)
    assert doctest.DocTestRunner(Tolerant(), verbose=False).run(test).failed == 0

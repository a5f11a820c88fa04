"""Shows the API reference the functions of ``lifejax.plot`` that a factory makes, such as ``sf``."""

import inspect
from typing import Any

import griffe

import lifejax as lj


class Curves(griffe.Extension):
    """Their source is only an assignment, so the signature and the docstring are read at run time."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        module = pkg["plot._curves"]
        for name in set(lj.plot.__all__) & set(module.attributes):
            function = getattr(lj.plot, name)
            parameters = griffe.Parameters(*map(described, inspect.signature(function).parameters.values()))
            docstring = griffe.Docstring(function.__doc__, parser="google")
            module.set_member(name, griffe.Function(name, parameters=parameters, docstring=docstring))


def described(parameter: inspect.Parameter) -> griffe.Parameter:
    return griffe.Parameter(
        parameter.name,
        annotation=parameter.annotation,
        kind=griffe.ParameterKind[parameter.kind.name.lower()],
        default=None if parameter.default is parameter.empty else repr(parameter.default),
    )

"""Plants a fault by wrapping a function, so that neither its text nor its place matters."""

import pkgutil
from functools import cache, wraps
from importlib import import_module
from inspect import isclass, isfunction

import foalp_cli


@cache
def _bindings():
    """Each function and class of foalp, with a module or class that has it, and its name there."""
    found = pkgutil.walk_packages(foalp_cli.__path__, "foalp_cli.")
    owners = [import_module(it.name) for it in found if not it.name.endswith("__main__")]
    bindings = []
    for owner in owners:
        for name, value in vars(owner).items():
            if (isclass(value) or isfunction(value)) and value.__module__.startswith("foalp_cli"):
                bindings.append((value, owner, name))
                owners += [value] if isclass(value) and value not in owners else []
    return bindings


def named(name):
    """The end of its full name, as much as tells it from others."""
    (found,) = {
        it for it, _, _ in _bindings() if f".{it.__module__}.{it.__qualname__}".endswith(f".{name}")
    }
    return found


def plant(name, fault, monkeypatch):
    """`fault` is called in the function's place, with the right one and then the arguments."""
    right = named(name)

    @wraps(right, updated=())
    def wrong(*arguments, **keywords):
        return fault(right, *arguments, **keywords)

    for value, owner, attribute in _bindings():
        if value is right:
            monkeypatch.setattr(owner, attribute, wrong)

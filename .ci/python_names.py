"""Lists what a program may rely on in the Python package, one fact a line."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator

import hypertile


def of_call(name: str, function: Callable[..., object]) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} needs only {[p.name for p in parameters if p.default is p.empty]}"
    for position, p in enumerate(parameters):
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {p.name} at position {position}"
        if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {p.name} by name"
        if p.default is not p.empty:
            yield f"{name} has {p.name}={p.default!r} by default"


def of_class(name: str, cls: type) -> Iterator[str]:
    for base in cls.__mro__:
        yield f"{name} is a {base.__name__}"
    if dataclasses.is_dataclass(cls):
        for field in dataclasses.fields(cls):
            yield f"{name}.{field.name} is a field of type {field.type}"
    for attribute, member in inspect.getmembers(cls):
        if attribute.startswith("_") and attribute != "__init__":
            continue
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield from of_call(f"{name}.{attribute}", member)
        elif not callable(member):
            yield f"{name}.{attribute} is an attribute"


for name in hypertile.__all__:
    public = getattr(hypertile, name)
    print(*(of_class(name, public) if inspect.isclass(public) else of_call(name, public)), sep="\n")

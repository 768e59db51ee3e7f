"""Everything that programs can rely on, a promise to a line.

After adding to it, record that with: python tests/public_api.py > tests/public_api.txt
"""

import inspect
import re
import typing

import attrs
import typer

import actuarial
import actuarial_plugins
from actuarial.cli.app import app
from actuarial.registry import hookspecs
from actuarial.registry.options import options_of
from actuarial.study.spec import Study


def signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    for i, each in enumerate(x for x in parameters if x.name != "self"):
        place = f"#{i} " if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD) else ""
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({place}{stars}{each.name}{re.sub(r' at 0x[0-9a-f]+', '', default)})"


def members(name, cls):
    own = [x for x in cls.__mro__ if x.__module__.startswith("actuarial")]
    yield from (
        f"{name} is {x.__name__}"
        for x in cls.__mro__[1:-1]
        if x not in own or x.__name__ in actuarial.__all__
    )
    yield from (f"{name} needs {x}" for x in getattr(cls, "__abstractmethods__", ()) if x[0] != "_")
    if "is not public" not in " ".join((cls.__doc__ or "").split()) and inspect.isfunction(
        cls.__init__
    ):
        yield from signature(name, cls.__init__)
    for member in {x for base in own for x in vars(base) if x[0] != "_"}:
        # What it has from another public class is recorded there.
        if not any(hasattr(x, member) and x.__name__ in actuarial.__all__ for x in own[1:]):
            yield f"{name}.{member}"
            if inspect.isroutine(value := getattr(cls, member)) and not inspect.ismethoddescriptor(
                value
            ):
                yield from signature(f"{name}.{member}", value)


def names(module):
    for short in module.__all__:
        yield (name := f"{module.__name__}.{short}")
        if inspect.ismodule(value := getattr(module, short)):
            yield from names(value)
        elif inspect.isclass(value):
            yield from members(name, value)
        elif inspect.isfunction(value):
            yield from signature(name, value)


def study_keys(place, type_):
    for each in typing.get_args(type_):
        yield from study_keys(place, each)
    if inspect.isclass(type_) and attrs.has(type_):
        for key, field in options_of(type_).items():
            yield f"{place}.{key}"
            yield from study_keys(f"{place}.{key}", field.type)


def promises():
    yield from names(actuarial)
    yield from names(actuarial_plugins)
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("register_"))
    yield from (
        f"{x.kind} {x.name}"
        for x in actuarial.Registry().entries()
        if x.package == "actuarial-longevity"
    )
    yield from study_keys("study", Study)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (f"command {name} {x}" for each in command.params for x in each.opts)


if __name__ == "__main__":
    print(*sorted(set(promises())), sep="\n")

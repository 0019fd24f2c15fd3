"""A configuration's keys, for editors and type checkers. A test holds them to the kernel's table.

The kernel checks the values, since nearly any may be text, a number, a quantity, a list or a map.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import TypedDict, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])


class Conditions(TypedDict, total=False):
    pressure: object
    temperature: object
    mixing_ratio: object


class Surface(TypedDict, total=False):
    temperature: object
    emissivity: object
    reflection: object


class Keys(TypedDict, total=False):
    molecule: object
    lines: object
    isotopologues: object
    abundances: object
    intensity_threshold: object
    cutoff: object
    shape: object
    chi: object
    regions: object
    line_mixing: object
    broadening: object
    intensity: object
    tips: object
    continua: object
    mixing_ratio: object
    atmosphere: object
    conditions: Conditions | Mapping[str, object] | None
    species: object
    range: object
    step: object
    resolving_power: object
    wavenumbers: object
    quantity: object
    path: object
    surface: Surface | Mapping[str, object] | None
    background: object
    planet_radius: object
    refinement: object
    star_radius: object
    instrument: object
    gas: object
    derivatives: object
    method: object
    outputs: object
    sweep: object
    memory_limit: object
    journal_after: object
    plugin_paths: object


def with_keys(without: Collection[str] = ()) -> Callable[[_Function], _Function]:
    """Names the keys in the signature too, which is where a notebook and `help` look."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *named, others = signature.parameters.values()
        keys = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=...)
            for key in Keys.__annotations__
            if key not in without
        ]
        parameters = [*named, *keys, others.replace(annotation=object)]
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        return function

    return decorate

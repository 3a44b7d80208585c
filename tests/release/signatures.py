"""Signatures as text, and whether every call that suited one still suits another."""

import ast
import inspect
import math
from inspect import Parameter

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
CATCH_ALLS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


class _Unwritable:
    """A default that is no literal, such as a dataclass's factory."""

    def __repr__(self):
        return "..."


def signature_of(function):
    """Without annotations."""
    parameters = [
        each.replace(annotation=each.empty, default=_written(each.default))
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters))


def _written(default):
    if default is Parameter.empty or default in (math.inf, -math.inf):
        return default
    try:
        return ast.literal_eval(repr(default).replace("inf", "1e999") if isinstance(default, tuple) else repr(default))
    except (ValueError, SyntaxError):
        return _Unwritable()


def _parsed(text):
    return list(inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": math.inf})).parameters.values())


def _is_required(parameter):
    return parameter.default is parameter.empty and parameter.kind not in CATCH_ALLS


def signature_breaks(released, current):
    """The ways in which a call that suited ``released`` fails, or means something else, under ``current``."""
    old, new = _parsed(released), _parsed(current)
    by_position = [each for each in new if each.kind in POSITIONAL]
    by_name = {each.name: each for each in new if each.kind in NAMED}
    kept = set()
    for position, was in enumerate(old):
        if was.name.startswith("_"):
            continue
        if was.kind in CATCH_ALLS:
            places = [place for place, each in enumerate(new) if each.kind is was.kind]
            if not places or (was.kind is was.VAR_POSITIONAL and places != [position]):
                yield f"{CATCH_ALLS[was.kind]}{was.name} is gone or has moved"
            continue
        now = by_name.get(was.name) if was.kind in NAMED else next(iter(by_position[position:]), None)
        if now is None:
            yield f"{was.name} is gone"
            continue
        kept.add(now.name)
        if was.kind in POSITIONAL and by_position[position : position + 1] != [now]:
            yield f"{was.name} is no longer argument {position + 1}"
        if not _is_required(was) and (_is_required(now) or was.default not in (..., now.default)):
            yield f"{was.name} no longer defaults to {was.default!r}"
    # What already needed a private argument was never called from outside, and may need another.
    was_private = any(each.name.startswith("_") and _is_required(each) for each in old)
    for now in new:
        if now.name not in kept and _is_required(now) and not (was_private and now.name.startswith("_")):
            yield f"{now.name} is new and has no default"

"""Describe the commands' flags and arguments, and say which released uses would now fail."""

import click

from freqkit.cli import main


def describe():
    commands = {"freqkit": main} | {f"freqkit {name}": command for name, command in main.commands.items()}
    return {name: describe_command(command) for name, command in commands.items()}


def describe_command(command):
    parameters = command.get_params(click.Context(command, **main.context_settings))
    return {
        "arguments": [_described(each) for each in parameters if isinstance(each, click.Argument)],
        "options": [
            {"flags": sorted(each.opts + each.secondary_opts), **_described(each)}
            for each in parameters
            if isinstance(each, click.Option)
        ],
    }


def _described(parameter):
    """Only what is set, since click's marker for an unset default varies with its version."""
    default = parameter.default
    found = {
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "required": parameter.required,
        "default": default if isinstance(default, str | int | float) else None,
        "choices": list(getattr(parameter.type, "choices", ())) or None,
    }
    return {key: value for key, value in found.items() if value is not None and value is not False}


def breaks(recorded, current):
    kept = []
    for position, was in enumerate(recorded["arguments"]):
        now = next(iter(current["arguments"][position:]), None)
        kept.append(now)
        yield from (f"argument {position + 1} {why}" for why in _parameter_breaks(was, now))
    for was in recorded["options"]:
        now = next((each for each in current["options"] if set(was["flags"]) <= set(each["flags"])), None)
        kept.append(now)
        yield from (f"{'/'.join(was['flags'])} {why}" for why in _parameter_breaks(was, now))
    for now in current["arguments"] + current["options"]:
        if now.get("required") and not any(now is each for each in kept):
            yield f"{now.get('flags', 'an argument')} is new and required"


def _parameter_breaks(was, now):
    if now is None:
        yield "is gone, or has lost a spelling"
        return
    for key in ("values", "default"):
        if was.get(key) != now.get(key):
            yield f"had {key} {was.get(key)}, and has {now.get(key)}"
    if was.get("repeats") and not now.get("repeats"):
        yield "no longer repeats"
    if now.get("required") and not was.get("required"):
        yield "has become required"
    if "choices" in now and not ("choices" in was and set(was["choices"]) <= set(now["choices"])):
        yield f"now takes only {now['choices']}"

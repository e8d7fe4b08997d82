"""The manual's tables of Cosmology, its range, Settings and the flags, made from their declarations.

A page asks for one with a pair of comments, such as `<!-- declared: settings -->` and `<!-- end -->`.
"""

import argparse
import ast
import dataclasses
import inspect
import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from cosmorec_plugin import Cosmology, Settings, cli
from cosmorec_plugin._base.fields import Input, inputs_of
from cosmorec_plugin._engine import scaled_range
from cosmorec_plugin._models.expansion import Expansion
from cosmorec_plugin.settings import _PRESETS


def with_current_tables(page: str) -> str:
    def fill(match: re.Match[str]) -> str:
        kind, *arguments = match[2].split()
        return f"{match[1]}\n\n{_MAKERS[kind](*arguments)}\n{match[3]}"

    return re.sub(r"^(<!-- declared: ([^>]+) -->)$.*?^(<!-- end -->)$", fill, page, flags=re.DOTALL | re.MULTILINE)


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    heading_line, *lines = (f"| {' | '.join(row)} |\n" for row in (heading, *rows))
    return "".join([heading_line, "|---" * len(heading), "|\n", *lines])


def _sentence(text: str) -> str:
    """Capitalised, unless it starts with a symbol."""
    text = " ".join(text.split()).rstrip(".").replace("|", r"\|")
    is_word = re.match(r"(?!alpha|d )[a-z']+\b[ ,:]", text)
    return text[0].upper() + text[1:] if is_word else text


def _cosmology(part: str) -> str:
    """Of the `background`, or of the `physics` beyond it."""
    inputs = inputs_of(Cosmology).items()
    chosen = [(name, each) for name, each in inputs if (name in inputs_of(Expansion)) == (part == "background")]
    rows = ((f"`{name}`", _default(each), _sentence(each.description)) for name, each in chosen)
    return _table(("Field", "Default", "Meaning"), rows)


def _default(declared: Input) -> str:
    if declared.kind == "number":
        return f"{declared.default:g}"
    if values := declared.default:
        return f"{len(values)} values, {values[0]:.4g} to {values[-1]:.4g}"
    return {"function": "No function", "list": "Empty list", "table": "None"}[declared.kind]


def _range() -> str:
    unlimited = -math.inf, math.inf
    limits = {f"`{name}`": (each.trusted, each.solvable) for name, each in inputs_of(Cosmology).items()} | {
        "H at recombination, over α⁵ m_e times that of our universe": (scaled_range.TRUSTED_EXPANSION, unlimited),
        "The density, as ombh2 (1 - YHe) (2.7255 α/TCMB)³": (unlimited, scaled_range.SOLVABLE_DENSITY),  # noqa: RUF001
        "The last temperature, TCMB/(α² m_e), in K": (unlimited, scaled_range.SOLVABLE_TEMPERATURE),
    }
    rows = {
        name: ["" if each == unlimited else "{:g} to {:g}".format(*each) for each in both]
        for name, both in limits.items()
    }
    return _table(("Quantity", "Supported", "Solved"), ((name, *cells) for name, cells in rows.items() if any(cells)))


def _settings() -> str:
    """A section for each comment among the fields."""
    source = inspect.getsource(Settings)
    lines, fields = source.splitlines(), {field.name: field for field in dataclasses.fields(Settings)}
    sections: dict[str, list[list[str]]] = {}
    for node, following in pairwise(ast.parse(source).body[0].body):
        if not isinstance(node, ast.AnnAssign):
            continue
        if (above := lines[node.lineno - 2].strip()).startswith("#"):
            rows = sections[above.lstrip("# ")] = []
        rows.append(_setting(fields[node.target.id], ast.literal_eval(following.value)))
    heading = "Field", "Default", "Meaning", "Other presets"
    return "\n".join(f"### {title}\n\n{_table(heading, rows)}" for title, rows in sections.items())


def _setting(field: dataclasses.Field, meaning: str) -> list[str]:
    limits = ". From {:g} to {:g}".format(*field.metadata["range"]) if field.metadata else ""
    values = {name: getattr(preset, field.name) for name, preset in _PRESETS.items()}
    others = ", ".join(f"`{name}`:&nbsp;{value}" for name, value in values.items() if value != field.default)
    return [f"`{field.name}`", str(field.default), _sentence(meaning) + limits, others]


def _subparsers() -> argparse._SubParsersAction:
    (action,) = (each for each in cli._parser()._actions if isinstance(each, argparse._SubParsersAction))
    return action


def _commands() -> str:
    rows = ((f"[`{each.dest}`](#{each.dest})", _sentence(each.help)) for each in _subparsers()._choices_actions)
    return _table(("Command", "Purpose"), rows)


def _flags(command: str, besides: str = "") -> str:
    """Without those that the command `besides` has too. The fields of Cosmology follow the table."""
    parsers = _subparsers().choices
    shared = [_flag(action) for action in parsers[besides]._actions] if besides else []
    actions = [action for action in parsers[command]._actions if action.dest != "help" and _flag(action) not in shared]
    kinds = {name: each.kind for name, each in inputs_of(Cosmology).items()}
    rows = [_flag(action) for action in actions if kinds.get(action.dest) not in ("number", "list")]
    text = _table(("Argument", "Meaning"), rows)
    for kind, opening in (
        ("number", "Each number of [`Cosmology`](interface.md#cosmology) has a flag, which overrides the file"),
        ("list", "A [list](new_physics.md#control-points) has commas, or one element is set as in `--modrec_3 X`"),
    ):
        if flags := [f"`{action.option_strings[0]}`" for action in actions if kinds.get(action.dest) == kind]:
            text += f"\n{opening}: {', '.join(flags)}.\n"
    return text


def _flag(action: argparse.Action) -> tuple[str, str]:
    value = "" if action.nargs == 0 else action.metavar or "NAME"
    value = f"[{value}]" if action.nargs in ("?", "*") else value
    usage = ", ".join(f"`{f'{flag} {value}'.strip()}`" for flag in action.option_strings or [""])
    meaning = re.sub(r"^\((default: .*)\)$", r"\1", (action.help or "") % vars(action))
    meaning = re.sub(r'"(\{.*\})"|(--\S+)', lambda match: f"`{match[0]}`", meaning)
    choices = f"One of {', '.join(f'`{each}`' for each in action.choices)}. " if action.choices else ""
    return usage, choices + _sentence(meaning)


_MAKERS = {"cosmology": _cosmology, "range": _range, "settings": _settings, "commands": _commands, "flags": _flags}

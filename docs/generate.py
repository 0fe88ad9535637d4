"""Write the references and the list of public names from the code: ``python -m docs.generate``."""

import inspect
import re
from pathlib import Path

from docs import public, surface

ROOT = Path(__file__).parents[1]
HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
LISTS = ("Parameters", "Attributes", "Returns", "Raises")


def prose(thing):
    """A docstring in the style of numpy as Markdown."""
    about, *rest = HEADING.split((inspect.getdoc(thing) or "").replace("``", "`"))
    parts = [about]
    for heading, text in zip(rest[::2], rest[1::2], strict=True):
        if heading in LISTS:
            entries = re.findall(r"(?m)^(\S.*)((?:\n(?: .*)?)*)", text)
            text = "\n".join(f"- `{name}`: {' '.join(words.split())}" for name, words in entries)
        parts += [f"**{heading}**", text]
    text = "\n\n".join(part.strip() for part in parts)
    return re.sub(r"(?m)^>>> .*(?:\n.+)*", lambda match: f"```pycon\n{match[0]}\n```", text)


def entry(name, thing):
    """The lines about one function or class."""
    lines = [f"### `{name}`", ""]
    if public.is_called(thing):
        lines += ["```text", name.partition(" ")[0] + public.signature(thing), "```", ""]
    lines += [prose(thing) if callable(thing) or inspect.ismodule(thing) else f"`{thing!r}`", ""]
    members = public.members(thing)
    for part, member in members.items():
        if member is not None and not callable(member) and not isinstance(member, float):
            lines.append(f"- `{part}`: {' '.join(prose(member).split())}")
    for part, member in members.items():
        if callable(member):
            lines += ["", f"#### `{name}.{part}{public.signature(member)}`", "", prose(member)]
    return [*lines, ""]


def api():
    lines = [
        "# Python reference",
        "",
        "Every name here is imported from `petrimax`. What is not on this page is private, and may "
        "change. The [glossary](glossary.md) explains the terms.",
        "",
    ]
    for heading, entries in public.sections().items():
        lines += [f"## {heading}", ""]
        lines += [line for name, thing in entries.items() for line in entry(name, thing)]
    return re.sub("\n{3,}", "\n\n", "\n".join(lines))


def commands():
    lines = [(ROOT / "docs/commands.md").read_text("utf-8").partition("\n## `")[0]]
    for command, context, options in public.flags():
        paragraphs = inspect.cleandoc(command.help).replace("\b\n", "").split("\n\n")
        about = [text for text in paragraphs if not text.startswith("Example")]
        examples = re.findall(r"(?m)^ +(petrimax .*)", "\n".join(paragraphs))
        lines += [f"## `{command.name}`", "", "\n\n".join(about).replace("*", "\\*"), ""]
        lines += ["```sh", *examples, "```", "", "| Flag | Meaning |", "|---|---|"]
        for option in options:
            flag, text = (
                " ".join(part.split()).replace("|", "/") for part in option.get_help_record(context)
            )
            lines.append(f"| `{flag}` | {re.sub(r' .x>=?[0-9].', '', text)} |")
        lines.append("")
    return "\n".join(lines)


PAGES = {"docs/api.md": api, "docs/commands.md": commands, "tests/surface.txt": surface.listing}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (ROOT / page).write_text(make(), "utf-8")

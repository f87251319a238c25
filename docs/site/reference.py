"""An MkDocs hook that writes the reference from the code, wherever a page asks for it."""

import html
import inspect
import re
from collections import Counter
from pathlib import Path

import typer.main

import swkit
from swkit.cli.commands import command_line
from swkit.model.keys import VALUE_SECTIONS, settings
from swkit.plugin.parameters import parameters_of
from swkit.wording import value_text

EXAMPLES = Path(__file__).parents[1] / "examples" / "own_plugins.py"
SHARED_BY = 4  # commands, from which an option is listed once


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines) + "\n"


def cell(text):
    return html.escape(str(text), quote=False).replace("|", "&#124;")


def every_command(group, prefix="swkit"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from every_command(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def option_row(option):
    is_option = option.param_type_name == "option"
    names = [*option.opts, *option.secondary_opts] if is_option else [option.metavar or option.name]
    default = "" if option.default in (None, False) else value_text(option.default)
    return ", ".join(f"`{name}`" for name in names), option.help or "", default


def commands():
    found = dict(every_command(typer.main.get_command(command_line([]))))
    rows = {name: list(map(option_row, command.params)) for name, command in found.items()}
    uses = Counter(row for each in rows.values() for row in each)
    shared = [row for row, count in uses.items() if count >= SHARED_BY]
    header = "Option", "Does", "Default"
    parts = ["## Shared options", table(header, shared)]
    for name, command in found.items():
        own = [row for row in rows[name] if row not in shared]
        also = ", ".join(row[0] for row in rows[name] if row in shared)
        parts += [f"## {name}", inspect.cleandoc(command.help), table(header, own) if own else ""]
        parts += [f"It takes the shared {also}."] if also else []
    return "\n\n".join(parts)


def key_table(fields):
    rows = [
        (
            f"`{field.name}`",
            field.help,
            field.expects,
            "required" if field.required else value_text(field.default).replace("None", ""),
        )
        for field in fields
    ]
    return table(("Key", "Is", "Takes", "Default"), rows) if rows else ""


def plugins(section):
    parts = []
    for plugin in swkit.plugins().plugins:
        if plugin.section == section and plugin.origin.endswith("(swkit)"):
            parts += [f"### `{plugin.kind}`{' (the default)' if plugin.default else ''}"]
            parts += [plugin.summary, key_table(plugin.parameters)]
    return "\n\n".join(parts)


def keys():
    parts = [key_table(settings().values())]
    for section, owner in VALUE_SECTIONS.items():
        parts += [f"In `[{section}]`:", key_table(parameters_of(owner).values())]
    return "\n\n".join(parts)


def functions():
    parts = []
    for module in swkit, swkit.plots:
        for name in sorted(module.__all__):
            if inspect.isfunction(function := getattr(module, name)):
                arguments = inspect.signature(function).parameters.values()
                bare = inspect.Signature([at.replace(annotation=at.empty) for at in arguments])
                default_free = re.sub(r"=<object[^>]*>", "=…", str(bare))
                about = inspect.getdoc(function).partition(">>>")[0]
                parts += [f"### {module.__name__}.{name}", f"`{name}{default_free}`", about]
    return "\n\n".join(parts)


def about(*names):
    classes = (getattr(swkit, name, None) or getattr(swkit.kit, name) for name in names)
    texts = (
        inspect.getdoc(each).partition(">>>")[0].replace(".\n- ", ".\n\n- ") for each in classes
    )
    return "\n\n".join(f"### {name}\n\n{text}" for name, text in zip(names, texts, strict=True))


def example(name):
    """A class of the file of examples."""
    pattern = rf"^@attrs[^\n]*\nclass {name}\b.*?(?=\n\n\n|\Z)"
    return f"```python\n{re.search(pattern, EXAMPLES.read_text('utf-8'), re.S | re.M)[0]}\n```"


def on_page_markdown(markdown, **_):
    makers = {make.__name__: make for make in (commands, plugins, keys, functions, about, example)}
    return re.sub(
        r"<!-- generated: (\w+)(.*?) -->",
        lambda found: makers[found[1]](*found[2].split()),
        markdown,
    )

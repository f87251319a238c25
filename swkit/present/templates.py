"""Filling HTML templates. Every value is escaped unless it is marked as markup."""

import functools

import jinja2

from swkit.version import __version__


def fill(template: str, **values: object) -> str:
    """`template` is a path within the package."""
    return _environment().get_template(template).render(values)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("swkit", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(version=__version__)
    return environment

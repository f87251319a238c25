"""The values that a plugin suggests, for forms and tests to start from."""

from typing import Any

from swkit.plugin.parameters import Parameter, parameters_of


def example_value(field: Parameter) -> Any:
    """None if the field has neither an example nor a default."""
    if field.example is not None:
        return field.example
    return field.choices[0] if field.required and field.choices else field.default


def example_values(plugin: type) -> dict[str, Any]:
    values = {name: example_value(field) for name, field in parameters_of(plugin).items()}
    return {name: value for name, value in values.items() if value is not None}

"""The JSON schema of case files."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from .reader import MODELS


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a default in SI would mislead."""

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    default_schema = nullable_schema

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def case_schema() -> dict[str, Any]:
    classes = list(dict.fromkeys(MODELS.values()))
    for model in classes:
        model.model_rebuild()
    references, definitions = models_json_schema(
        [(model, "validation") for model in classes], schema_generator=_ForToml
    )
    by_model = [
        {
            "if": {"properties": {"model": {"const": name}}, "required": ["model"]},
            "then": references[model, "validation"],
        }
        for name, model in MODELS.items()
    ]
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "fdheat case",
        "type": "object",
        "required": ["model"],
        "properties": {"model": {"enum": list(MODELS)}},
        "allOf": by_model,
        **definitions,
    }

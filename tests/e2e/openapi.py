"""Holds a JSON value against a schema of the OpenAPI document. Unlike JSON Schema, an undescribed field is a fault."""

from typing import Any

Json = Any
PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    "object": (dict,), "array": (list,), "string": (str,), "number": (int, float), "integer": (int,),
    "boolean": (bool,), "null": (type(None),),
}


def flattened(document: Json, schema: Json) -> Json:
    """The schema with its reference followed, and the fields of its `allOf` as its own."""
    if "$ref" in schema:
        return flattened(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    parts = [flattened(document, part) for part in schema.get("allOf", [])] + [schema]
    required = [name for part in parts for name in part.get("required", [])]
    properties = {name: field for part in parts for name, field in part.get("properties", {}).items()}
    return schema | {"required": required, "properties": properties}


def faults(document: Json, schema: Json, value: Json, place: str = "answer") -> list[str]:
    schema = flattened(document, schema)
    if "oneOf" in schema:
        return min((faults(document, choice, value, place) for choice in schema["oneOf"]), key=len)
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    if not any(type(value) in PYTHON_TYPES[kind] for kind in kinds):
        return [f"{place} is {value!r}, not {' or '.join(kinds)}"]
    if isinstance(value, list):
        return [fault for item in value for fault in faults(document, schema["items"], item, f"{place}[]")]
    if not isinstance(value, dict):
        return []
    found = [f"{place} lacks {name}" for name in schema["required"] if name not in value]
    for name, item in value.items():
        field = schema["properties"].get(name, schema.get("additionalProperties"))
        if field is None:
            found.append(f"{place}.{name} is not described")
        elif field is not True:
            found += faults(document, field, item, f"{place}.{name}")
    return found

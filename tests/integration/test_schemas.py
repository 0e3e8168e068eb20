import json

import jsonschema
import openapi_spec_validator
import pytest

from retakt import Event
from retakt_services.api.schemas import incoming_messages, outgoing_messages
from tools import schemas

EXAMPLES = sorted((schemas.FOLDER / "examples").rglob("*.json"))


def stored(name):
    return json.loads((schemas.FOLDER / name).read_text())


def test_the_files_have_not_drifted_from_the_models():
    files = {path.relative_to(schemas.FOLDER).as_posix() for path in schemas.FOLDER.rglob("*.json")}
    generated = {name: stored(name) for name in files if not name.startswith("examples/in")}
    assert generated == json.loads(json.dumps(schemas.documents())), "run make schemas"


def test_every_type_has_an_example():
    types = {json.loads(path.read_text())["type"] for path in EXAMPLES}
    assert types == incoming_messages().keys() | outgoing_messages().keys()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_example_fits_its_schemas(path):
    example, asyncapi = json.loads(path.read_text()), stored("asyncapi.json")
    in_asyncapi = asyncapi["components"]["messages"][example["type"]]["payload"] | {
        "components": asyncapi["components"]
    }
    for schema in (stored(f"json/{example['type']}.json"), in_asyncapi):
        validator = jsonschema.Draft202012Validator(schema)
        validator.validate(example)
        with_a_new_field = example | {"data": example["data"] | {"no_such_field": 1}}
        assert validator.is_valid(with_a_new_field) == (path.parent.name == "out")
    if path.parent.name != "out":
        Event.read(example).payload()


def test_the_openapi_document_is_valid():
    assert not list(openapi_spec_validator.OpenAPIV31SpecValidator(stored("openapi.json")).iter_errors())

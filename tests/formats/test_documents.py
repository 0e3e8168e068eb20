import pytest

from retakt import InvalidInput
from retakt.formats.reading import parse_document


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id: a\nid: b\n", 'line 2: not valid YAML: "id" is given twice'),
        ("id: [a\n", "line 2: not valid YAML"),
        ("\0", "not valid YAML"),
    ],
)
def test_broken_yaml_says_where(text, message):
    with pytest.raises(InvalidInput, match=message):
        parse_document(text, is_yaml=True)

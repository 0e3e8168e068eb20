import pytest

from retakt import InvalidInput
from tests.support.plants import Works, member


def test_a_plant_needs_a_line():
    with pytest.raises(InvalidInput, match='no line belongs to "plant"'):
        Works(member("A", plant="another")).site()


def test_no_shift_is_coming_in_a_plant_without_shifts():
    with pytest.raises(InvalidInput, match="none is coming"):
        Works(member("A")).advice("coming")

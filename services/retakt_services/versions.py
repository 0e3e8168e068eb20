"""The check that every stored format has."""

from retakt.model.errors import InvalidInput


def refuse_a_later_format(place: str, found: int, newest: int) -> None:
    if found > newest:
        raise InvalidInput.at(place, f"has format {found}, from a later Retakt; this one reads up to format {newest}")

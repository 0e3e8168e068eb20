import zlib

from hypothesis import given
from hypothesis import strategies as st

from retakt.engine import Piece
from retakt_services.states.packing import digest_of, pack

#: Some are long enough to be compressed.
TEXTS = st.builds(bytes.__mul__, st.binary(max_size=40), st.sampled_from([1, 3, 2_000]))


def piece(text):
    return Piece((text,), lambda: text)


@given(st.data())
def test_after_any_changes_the_chunks_are_one_zlib_stream(data):
    texts, packed = [b"first"], None
    for _ in range(4):
        place = data.draw(st.integers(0, len(texts)))
        texts[place : place + data.draw(st.integers(0, 2))] = data.draw(st.lists(TEXTS, max_size=3))
        texts = texts or [b""]
        packed = pack(list(map(piece, texts)), packed)
        stream = b"".join(packed.chunks)
        assert zlib.decompress(stream) == b"".join(texts)
        assert packed.digest == digest_of(stream)


def test_a_piece_with_the_same_sources_is_not_encoded_again():
    source = object()
    earlier = pack([Piece((source,), lambda: b"kept"), piece(b"old")], None)
    later = pack([Piece((source,), None), piece(b"new")], earlier)
    assert zlib.decompress(b"".join(later.chunks)) == b"keptnew"

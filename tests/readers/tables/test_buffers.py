import sys

from stochvrp_dist.readers.tables.buffers import reader_of


def test_arrow_holds_no_reference_to_python_s_bytes():
    data = bytes(range(200))
    before = sys.getrefcount(data)
    reader = reader_of(data)
    assert sys.getrefcount(data) == before
    assert reader.read() == data
    assert reader_of(b"").read() == b""

import pytest

from stochvrp_dist.display.text import printable, quantity, rounded


def test_control_characters_are_spelt_out_and_other_text_is_kept():
    assert printable("a\x1b[2J\n\x9b\u202eb") == r"a\x1b[2J\n\x9b\u202eb"
    assert printable("Café [red] 東京") == "Café [red] 東京"


@pytest.mark.parametrize(
    ("value", "like", "text"),
    [(1234567.8, 2e6, "1,234,568"), (1.2345, 120, "1.23"), (0.00123456, 0.002, "0.0012346")],
)
def test_decimals_follow_the_size_of_the_total(value, like, text):
    assert rounded(value, like) == text


def test_a_sum_of_fractions_shows_no_noise():
    assert quantity(0.1 + 0.2) == "0.3"

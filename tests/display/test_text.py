import pytest

from stochvrp_dist.display.text import printable, quantity, rounded, share_of_days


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


def test_rare_recourse_is_not_rounded_to_none():
    shares = (0, 0.002, 0.254, 0.998, 1)
    assert list(map(share_of_days, shares)) == ["0%", "<1%", "25%", ">99%", "100%"]

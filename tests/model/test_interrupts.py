import signal

import pytest

from stochvrp_dist.model.interrupts import unmasking_interrupts


def masked():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise TypeError("as numpy does") from None


def test_an_interrupt_that_is_replaced_by_another_error_is_still_one():
    with pytest.raises(KeyboardInterrupt), unmasking_interrupts():
        masked()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_earlier_interrupt_hides_no_later_error():
    with pytest.raises(KeyboardInterrupt), unmasking_interrupts():
        signal.raise_signal(signal.SIGINT)
    with pytest.raises(ZeroDivisionError), unmasking_interrupts():
        _ = 1 / 0

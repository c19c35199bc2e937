"""Results of finished steps, by name. A resumed run passes through them again at no cost."""

from collections.abc import Callable
from typing import Any


class Memory:
    """Keeps nothing. Results must be plain JSON data, so that a checkpoint can hold them."""

    def recall(self, name: str, compute: Callable[[], Any]) -> Any:
        return compute()

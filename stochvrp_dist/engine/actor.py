"""What runs inside each Ray actor.

This module is sent to the actors, and imports the rest of the package only when it is needed. So
an actor starts, and can say what its node has, even where that is another version or none.
"""

import hashlib
import os
import socket
from importlib import import_module, metadata, util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stochvrp_dist.engine.messages import Message

# Imported by name, as the engine knows nothing else of the methods.
WARM_UP = "stochvrp_dist.methods.warmup"
USER_HOME = "STOCHVRP_USER_HOME"  # set where Ray was given a HOME of its own


def installed() -> tuple[str, str]:
    """Return a hash of the package's source, and words that name its version."""
    if (found := util.find_spec("stochvrp_dist")) is None or found.origin is None:
        return "", "no stochvrp"
    root, digest = Path(found.origin).parent, hashlib.sha256()
    for file in sorted(root.rglob("*.py"), key=lambda file: file.parts):
        digest.update(file.read_text("utf-8").encode())
    code = digest.hexdigest()[:8]
    version = next((each.version for each in metadata.distributions(name="stochvrp-dist")), "")
    return code, " ".join(filter(None, ("stochvrp", version, f"(code {code})")))


class Actor:
    def __init__(self) -> None:
        self._shards: dict[tuple[int, int], object] = {}

    def start(self, code: str | None, preload: str | None, variant: str) -> dict[str, Any]:
        """Get ready, and say where. On a cluster, `code` is the hash of the driver's source."""
        import ray

        if USER_HOME in os.environ:
            os.environ["HOME"] = os.environ["USERPROFILE"] = os.environ[USER_HOME]
        if code is not None and (own := installed())[0] != code:
            return {"host": socket.gethostname(), "instead": own[1]}
        if preload:
            import_module(preload)
        if code is not None:  # or a node with a cold cache would spend its first tasks compiling
            import_module(WARM_UP).warm_up(None, variant)
        return {"node": ray.get_runtime_context().get_node_id(), "process": os.getpid()}

    def call(self, message: "Message", dropped: list[tuple[int, int]]) -> tuple["Message", float]:
        from stochvrp_dist.engine.messages import pack
        from stochvrp_dist.engine.store import received
        from stochvrp_dist.engine.tasks import carry_out

        result, seconds = carry_out(received(message), self._shards, dropped)
        return pack(result), seconds

"""Writing a file whole or not at all."""

import uuid
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file, with any missing folders. Readers see the old content or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

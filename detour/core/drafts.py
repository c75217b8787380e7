"""The one way in which a file or a folder appears whole, or not at all."""

import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def drafting(
    path: Path, *, is_locked: bool = False, move: Callable[[Path, Path], object] | None = None
) -> Iterator[Path]:
    """Yield a free name beside `path`. What the block writes there is moved to it, unless it fails.

    A caller that holds a lock on `path` says so, and gets the same name each time, so that the
    drafts of killed runs do not pile up.
    """
    name = f"{path.name}.draft" if is_locked else f".{uuid.uuid4().hex}.partial"
    draft = path.with_name(name)
    if is_locked:
        _remove(draft)
    try:
        yield draft
        (move or Path.replace)(draft, path)
    except BaseException:
        _remove(draft)
        raise


def _remove(draft: Path) -> None:
    if isinstance(draft, Path) and draft.is_dir():  # an object store's drafts are files
        shutil.rmtree(draft, ignore_errors=True)
    else:
        draft.unlink(missing_ok=True)

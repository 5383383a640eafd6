"""Writes a file whole or not at all: to a draft beside it, which then takes its name."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from svneo.model.errors import InputError, SvneoError
from svneo.model.options import FilePath


def check_writable(path: FilePath) -> None:
    """Raise now the `InputError` that `write_whole` would raise after the long work. It leaves nothing behind."""
    with _explained(path, InputError):
        existing = _inspect(path)
        if not _is_stream(existing):
            with _draft(_real(path), existing):
                pass


def check_writable_folder(path: FilePath, names: Iterable[str]) -> None:
    """The same for files in a folder that may not exist yet."""
    with _explained(path, InputError):
        folder = _real(path)
        missing = [each for each in (folder, *folder.parents) if not each.exists()]
    for file in missing[-1:] or [folder / name for name in names]:
        check_writable(file)


def spare_inputs(path: FilePath, *inputs: object) -> None:
    """Refuse to write over a file that the same call reads. Inputs that are no paths are ignored."""
    for given in inputs:
        # A path that leads nowhere is not that file, and its reader will say what is wrong with it.
        with suppress(OSError, ValueError, RuntimeError):
            if isinstance(given, str | os.PathLike) and _real(given).is_file() and _real(given).samefile(_real(path)):
                raise InputError(f"{os.fspath(path)} is an input of this run. Write the result to another file.")


def write_whole(path: FilePath, content: str | bytes | Iterator[str]) -> None:
    """Replace a file in one step, through any symbolic link, keeping its permissions. Text is written as UTF-8.

    A pipe, a device or this process's own output cannot be replaced, so it is written to directly.
    """
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece for piece in pieces)
    check_writable(path)
    with _explained(path, SvneoError):
        existing = _inspect(path)
        if _is_stream(existing):
            _pour(path, existing, data)
            return
        target = _real(path)
        with _draft(target, existing) as draft:
            with draft.open("wb") as file:
                file.writelines(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def _real(path: FilePath) -> Path:
    return Path(path).expanduser().resolve()


def _inspect(path: FilePath) -> os.stat_result | None:
    """What is at the path now, if anything."""
    if os.fspath(path) == "-":
        return os.fstat(1)
    named = Path(path).expanduser()
    if named.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise IsADirectoryError
    try:
        existing = named.stat()
    except FileNotFoundError:
        return None
    if _own_descriptor(existing) is None and not os.access(named, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return existing


def _own_descriptor(existing: os.stat_result | None) -> int | None:
    """Standard output or error, if that is this file, as /dev/stdout is even when it goes to a plain file."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if existing is not None and os.path.samestat(existing, os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(existing: os.stat_result | None) -> bool:
    return existing is not None and (not stat.S_ISREG(existing.st_mode) or _own_descriptor(existing) is not None)


def _pour(path: FilePath, existing: os.stat_result | None, data: Iterable[bytes]) -> None:
    descriptor = _own_descriptor(existing)
    if descriptor is None:
        with Path(path).expanduser().open("wb") as stream:
            stream.writelines(data)
        return
    sys.stdout.flush()
    # Opening it afresh would start again at the top of a redirected file.
    with os.fdopen(descriptor, "wb", closefd=False) as stream:
        stream.writelines(data)


@contextmanager
def _draft(target: Path, existing: os.stat_result | None) -> Iterator[Path]:
    draft = target.with_name(f".svneo-{secrets.token_hex(8)}.tmp")
    draft.touch(0o666 if existing is None else 0o600, exist_ok=False)
    try:
        if existing is not None:
            # Only some users, on some systems, may give a file away.
            with suppress(OSError, AttributeError):
                os.chown(draft, -1, existing.st_gid)
                os.chown(draft, existing.st_uid, -1)
            draft.chmod(stat.S_IMODE(existing.st_mode))
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: FilePath, kind: type[SvneoError]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except IsADirectoryError as error:
        raise kind(f"Cannot write {path}: it is a folder. Name a file.") from error
    except FileNotFoundError as error:
        raise kind(f"Cannot write {path}: there is no folder {_real(path).parent}. Create it first.") from error
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise kind(f"Cannot write {path}: {cause[:1].lower()}{cause[1:]}. Choose another path.") from error

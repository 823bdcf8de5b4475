"""Standard output and error that take any text, whatever the console's encoding and whoever has stopped reading."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO, cast

from epiweave import interrupts
from epiweave.errors import InputError

_PLAIN = {
    "–": "-",
    "—": "-",
    "−": "-",
    "×": "x",
    "…": "...",
    "±": "+/-",
    "≥": ">=",
    "≤": "<=",
    "→": "->",
    "’": "'",
}
_NO_READER = (errno.EPIPE, errno.EINVAL, errno.EBADF)  # Windows reports a closed pipe as EINVAL


def legible(text: str, stream: Any) -> str:
    """A letter that the stream lacks is given by its code, so that two names never look the same."""
    if text.isascii():
        return text
    encoding = getattr(stream, "encoding", None) or "utf-8"
    lacking = {ord(sign): plain for sign, plain in _PLAIN.items() if not sign.encode(encoding, "ignore")}
    return text.translate(lacking).encode(encoding, "backslashreplace").decode(encoding)


class _Guarded:
    buffer = None
    """Or Typer would write past this class, in UTF-8."""

    def __init__(self, stream: TextIO, *, is_answer: bool = False, is_own: bool = False) -> None:
        self.stream, self.is_answer, self.is_own = stream, is_answer, is_own

    def write(self, text: str) -> int:
        # After Ctrl-C, libraries print tracebacks of their own.
        if interrupts.pressed and not self.is_own:
            return len(text)
        try:
            self.stream.write(legible(text, self.stream))
            self.stream.flush()
        except OSError as error:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())
            if self.is_answer and error.errno not in _NO_READER:
                raise InputError(
                    f"The output could not be written ({error.strerror}). Send it elsewhere."
                ) from None
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def own_errors() -> TextIO:
    """Standard error for epiweave's own notes, which are still shown after Ctrl-C."""
    stream = sys.stderr.stream if isinstance(sys.stderr, _Guarded) else sys.stderr
    return cast(TextIO, _Guarded(stream, is_own=True))


@contextmanager
def guarded() -> Iterator[None]:
    """A reader that leaves, as `head` does, stops neither the work nor the saving of its results."""
    with ExitStack() as stack:
        out, errors = (
            stream or stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
            for stream in (sys.stdout, sys.stderr)
        )
        stack.enter_context(redirect_stdout(cast(TextIO, _Guarded(out, is_answer=True))))
        stack.enter_context(redirect_stderr(cast(TextIO, _Guarded(errors))))
        yield

"""What every command shares: exit statuses, and how it fails."""

import codecs
import io
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from engine.document.disk import is_one_of
from engine.document.errors import DocumentError
from engine.interruption import Stopped
from engine.language.diagnostics import ModelError
from engine.online.errors import Malformed, Refused
from engine.search.watchdog import watchdog

SUCCESS, NOT_SATISFIED, FAILURE = 0, 1, 2


_SPELL_OUT = "zonewright.spell_out"
_SPELLINGS = str.maketrans({"→": "->", "∞": "inf", "≤": "<=", "≥": ">=", "─": "-"})


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_SPELLINGS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_SPELL_OUT, _spell_out)


class Refusal(Exception):
    """A command cannot do what was asked. The message is for the user."""


def guarded(program: str, command: Callable[[], int], failure: int = FAILURE) -> int:
    """Runs a command. Whatever goes wrong becomes one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a name is no reason to lose an answer.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)
    try:
        with watchdog.on_duty():
            status = command()
        sys.stdout.flush()
        return status
    except SystemExit as leaving:
        return failure if leaving.code else SUCCESS
    except BrokenPipeError:
        # Otherwise Python complains when it flushes the stream on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
    except Exception as error:
        print(f"{program}: {explain(error)}", file=sys.stderr)
    return failure


def explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, Refusal | Refused | Malformed | Stopped | DocumentError | ModelError | OSError):
        return str(error)
    if os.environ.get("ZONEWRIGHT_DEBUG"):
        import traceback

        traceback.print_exception(error)
    return f"internal error: {type(error).__name__}: {error}"


def protect(flag: str, target: Path | None, *inputs: Path | None) -> None:
    """Refuses to write a report or a trace over one of a command's inputs."""
    if target and is_one_of(target, filter(None, inputs)):
        raise Refusal(f"{flag} would overwrite {target}")


def print_json(value: object) -> None:
    print(json.dumps(value), flush=True)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

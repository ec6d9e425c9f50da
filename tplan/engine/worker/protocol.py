"""Messages between a solve and its worker process."""

import pickle
from dataclasses import dataclass
from typing import IO, Any

from tplan.engine.options import Options
from tplan.model import Case, Design


@dataclass(frozen=True)
class Job:
    case: Case
    options: Options
    start: Design | None
    began: float  # by time.monotonic, which all processes of a machine share
    is_stand_in: bool = False  # for while the solve's own worker compiles


@dataclass(frozen=True)
class Finished:
    """The worker's last message."""

    error: Exception | None = None


def send(stream: IO[bytes], message: object, case: Case) -> None:
    """Both ends have the case, so plans travel without it."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> str | None:
            return "case" if value is case else None

    Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(message)
    stream.flush()


def receive(stream: IO[bytes], case: Case) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, key: object) -> Case:
            return case

    return Unpickler(stream).load()

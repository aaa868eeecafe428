"""How a check fails or gives up: on a fault, on a certificate's malformed field, or at the time limit."""

import time
from collections.abc import Callable
from typing import Any

REFUTED, SURVIVES, UNFINISHED, TOO_LARGE = range(4)
# Keeps every sum in the compiled searches below 2^63.
LARGEST_PRICE = 2**36


class Rejected(Exception):
    """The design or the certificate is not sound. Each argument is one fault."""


class Undecided(Exception):
    """The check ran out of time or room. That says nothing about the certificate."""


def integer(value: Any, what: str, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise Rejected(f"The certificate's {what} must be a whole number from {least} to {most}.")
    return value


def truth(record: dict[str, Any], key: str) -> bool:
    if type(record.get(key)) is not bool:
        raise Rejected(f"The certificate's {key} must be true or false.")
    return record[key]


def listed(value: Any, what: str, least: int, most: int) -> list[Any]:
    if type(value) is not list or not least <= len(value) <= most:
        count = least if least == most else f"{least} to {most}"
        raise Rejected(f"The certificate's {what} must be a list of {count}.")
    return value


def integers(record: dict[str, Any], key: str, count: int, least: int, most: int) -> list[int]:
    return [integer(entry, f"entry of {key}", least, most) for entry in listed(record.get(key), key, count, count)]


def objects(record: dict[str, Any], key: str, least: int, most: int) -> list[dict[str, Any]]:
    if not all(type(entry) is dict for entry in listed(record.get(key), key, least, most)):
        raise Rejected(f"Each entry of the certificate's {key} must be an object.")
    return record[key]


class Clock:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._ends, self._is_stopped = seconds, time.monotonic() + seconds, False

    def check(self) -> None:
        if self._is_stopped or time.monotonic() >= self._ends:
            raise Undecided(
                f"The certificate's check did not end within {self.seconds:g} s. Give a longer --time-limit."
            )

    def stop(self) -> None:
        self._is_stopped = True

    def prepare(self, first_call: Callable[[], object]) -> None:
        """Compile or load a search, off the clock."""
        began = time.monotonic()
        first_call()
        self._ends += time.monotonic() - began

    def refutes(self, search: Callable[[int], int], steps: int) -> bool:
        """Run a search to its end, so many steps at a time."""
        self.prepare(lambda: search(0))
        while (outcome := search(steps)) == UNFINISHED:
            self.check()
        if outcome == TOO_LARGE:
            raise Undecided("The certificate asks for a search too large to hold in memory.")
        return outcome == REFUTED

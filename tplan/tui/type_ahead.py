"""Over a slow connection, keys that were pressed one by one arrive together."""

import asyncio
import time
from collections import deque
from functools import cached_property, partial

from textual import events, on
from textual.app import App
from textual.message import Message
from textual.screen import ModalScreen

TURNS_TO_OPEN = 5  # of the event loop, for an action's worker to put up its dialog
LONGEST_WAIT = 1.0  # seconds


class _Passed(Message):
    """Follows a key up from the focused widget, so it reaches the app once the key has done its work."""


class TypeAhead(App[None], inherit_bindings=False):
    """Takes one key at a time.

    Textual lets a priority key overtake the arrows before it, and sends a key on before a new dialog can
    take it. An exchange would move to the wrong cell, and a file's name would run as commands.
    """

    _awaited: _Passed | None = None
    _is_answering = False  # the last key was Enter, in a dialog

    @cached_property
    def _typed_ahead(self) -> deque[events.Key]:
        return deque()

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key) or event.is_forwarded:
            await super().on_event(event)
            return
        self._typed_ahead.append(event)
        if self._awaited is None:
            await self._take_next_key()

    @on(_Passed)
    async def _key_passed(self, passed: _Passed) -> None:
        if passed is self._awaited:
            self._awaited = None
            is_answering, self._is_answering = self._is_answering, False
            if self._typed_ahead and is_answering:
                # Enter has only posted a message. The next key is for whatever is there once that is handled.
                self._follow()
            elif self._typed_ahead:
                await self._take_next_key()

    async def _take_next_key(self) -> None:
        deadline = time.monotonic() + LONGEST_WAIT
        while getattr(self.screen, "is_checking", False) and time.monotonic() < deadline:
            await asyncio.sleep(0.005)
        before, event = self.screen, self._typed_ahead.popleft()
        self._is_answering = event.key == "enter" and isinstance(before, ModalScreen)
        await super().on_event(event)
        for _ in range(TURNS_TO_OPEN):
            await asyncio.sleep(0)
        screen, deadline = self.screen, time.monotonic() + LONGEST_WAIT
        if screen is not before and isinstance(screen, ModalScreen):
            while screen.focused is None and time.monotonic() < deadline:
                await asyncio.sleep(0.005)
        self._follow()

    def _follow(self) -> None:
        self._awaited = passed = _Passed()
        (self.screen.focused or self.screen).post_message(passed)
        # The key may have removed that widget, and the message with it.
        self.set_timer(LONGEST_WAIT / 4, partial(self._key_passed, passed))

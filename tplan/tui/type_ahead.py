"""Over a slow connection, the key that opens a dialog and the answer to it can arrive together."""

import asyncio
import time

from textual import events
from textual.app import App
from textual.screen import ModalScreen

TURNS_TO_OPEN = 5  # of the event loop, for an action's worker to put up its dialog
LONGEST_WAIT = 1.0  # seconds


class TypeAhead(App[None], inherit_bindings=False):
    """Holds back the next key until a new dialog can take it. Else a file's name would run as commands."""

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key) or event.is_forwarded:
            await super().on_event(event)
            return
        before = self.screen
        await super().on_event(event)
        for _ in range(TURNS_TO_OPEN):
            await asyncio.sleep(0)
        screen, deadline = self.screen, time.monotonic() + LONGEST_WAIT
        if screen is not before and isinstance(screen, ModalScreen):
            while screen.focused is None and time.monotonic() < deadline:
                await asyncio.sleep(0.005)

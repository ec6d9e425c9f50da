"""The kinds of way that cable may follow, by OpenStreetMap's `highway` tag."""

from collections.abc import Sequence

_MAIN = ("trunk", "primary", "secondary", "tertiary")
USUAL = frozenset(
    [
        *_MAIN,
        *(f"{kind}_link" for kind in _MAIN),
        *("unclassified", "residential", "living_street", "road", "service", "busway", "track"),
        *("pedestrian", "footway", "steps", "path", "cycleway"),
    ]
)
# These are drawn beside a street that is mapped too, and would only double it.
DOUBLES = frozenset(["sidewalk", "crossing", "traffic_island", "parking_aisle", "drive-through"])


class Ways:
    """From --ways: kinds, or changes to the usual ones as +kind and -kind, or "all"."""

    def __init__(self, given: Sequence[str] | None) -> None:
        words = [word.strip().lower() for word in given or ()]
        self.removed = {word[1:] for word in words if word.startswith("-")}
        listed = {word for word in words if word[:1] not in "+-"}
        self.named = {word.lstrip("+") for word in words if not word.startswith("-")} - {"all"}
        self._is_all, self._kinds = "all" in listed, self.named | (set() if listed else USUAL)

    def allows(self, kind: str, use: str = "") -> bool:
        """`use` is the way's `footway` or `service` tag."""
        if kind in self.removed or use in self.removed:
            return False
        return self._is_all or (kind in self._kinds and (use not in DOUBLES or use in self.named))


def is_set(tag: object) -> bool:
    """For a tag or column such as `bridge`."""
    return str(tag).strip().lower() not in ("", "no", "n", "f", "false", "0", "0.0", "none", "nan")

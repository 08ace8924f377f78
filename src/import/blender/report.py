"""What the user is told about a conversion."""

# For each kind of loss, the names of what has it, in order.
LOSSES: dict[str, dict[str, None]] = {}
NOTES: list[str] = []
MOST_NAMES = 4


def warn(message: str, name: str = "") -> None:
    LOSSES.setdefault(message, {})[name] = None


def warnings() -> list[str]:
    """One for each kind."""
    lines = []
    for message, names in LOSSES.items():
        named = [name for name in names if name]
        listed = ", ".join(named[:MOST_NAMES])
        if len(named) > MOST_NAMES:
            listed += f" and {len(named) - MOST_NAMES} more"
        lines.append(f"{message}: {listed}" if named else message)
    return lines

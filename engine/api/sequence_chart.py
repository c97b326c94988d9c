"""A trace as a sequence chart in SVG, for notebooks and reports."""

from collections.abc import Iterator, Sequence
from html import escape

from engine.api.views import State, Step

MAX_STEPS = 200
_ROW, _MARGIN, _LETTER = 44, 70, 7
_INK, _FAINT, _CHANNEL = "#222222", "#8a94a3", "#2a7f87"


def sequence_chart(states: Sequence[State], steps: Sequence[Step], loop: int | None, ending: str | None) -> str:
    """A column for each process and a row for each state. Time runs downwards, and is given on the left."""
    if len(steps) > MAX_STEPS:
        ending = f"{len(steps) - MAX_STEPS:,} more steps follow."
        states, steps = states[: MAX_STEPS + 1], steps[:MAX_STEPS]
    processes = list(dict.fromkeys(process for state in states for process in state.locations))
    names = [*processes, *(location for state in states for location in state._titles.values())]
    spacing = max(90, _LETTER * max(map(len, names)) + 30)
    columns = {process: _MARGIN + spacing * number + spacing // 2 for number, process in enumerate(processes)}
    bottom = _level(len(steps)) + 16
    width, height = max(_MARGIN + spacing * len(processes), _LETTER * len(ending or "")), bottom + 30
    parts = [f'<rect width="{width}" height="{height}" fill="#ffffff"/>']
    for process, x in columns.items():
        parts += [_text(x, 16, process, 'font-weight="bold"'), _line(x, 24, x, bottom, _FAINT)]
    for number, state in enumerate(states):
        moved = {edge.process for edge in steps[number - 1].edges} if number else set()
        for process, location in state._titles.items():
            if not number or process in moved or states[number - 1]._titles.get(process) != location:
                parts.append(_box(columns[process], _level(number), location))
        when = f"at {state.time}" + (", loop" if number == loop else "")
        parts.append(_text(4, _level(number) + 4, when, f'text-anchor="start" fill="{_FAINT}"'))
    for number, step in enumerate(steps):
        parts += _arrows(step, columns, _level(number) + _ROW // 2 + 4)
    parts.append(_text(width // 2, bottom + 20, ending or ""))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'fill="{_INK}" text-anchor="middle" font-family="Arial, Helvetica, sans-serif" font-size="12">\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _level(state: int) -> int:
    return 40 + _ROW * state


def _arrows(step: Step, columns: dict[str, int], y: int) -> Iterator[str]:
    if step.channel is None:
        return
    sender, *receivers = (columns[edge.process] for edge in step.edges)
    for x in receivers:
        back = x - 8 if x > sender else x + 8
        yield _line(sender, y, x, y, _CHANNEL)
        yield f'<polygon points="{x},{y} {back},{y - 4} {back},{y + 4}" fill="{_CHANNEL}"/>'
    yield _text((sender + receivers[0]) // 2 if receivers else sender, y - 3, step.channel, f'fill="{_CHANNEL}"')


def _box(x: int, y: int, name: str) -> str:
    width = _LETTER * len(name) + 16
    frame = f'<rect x="{x - width // 2}" y="{y - 10}" width="{width}" height="20" rx="10" fill="#d5deee"/>'
    return frame + _text(x, y + 4, name)


def _line(x1: int, y1: int, x2: int, y2: int, colour: str) -> str:
    return f'<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}"/>'


def _text(x: int, y: int, words: str, style: str = "") -> str:
    return f'<text x="{x}" y="{y}" {style}>{escape(words)}</text>'

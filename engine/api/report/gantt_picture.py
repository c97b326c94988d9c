"""A Gantt chart as SVG."""

from html import escape

import numpy as np

from engine.api.plot_picture import Scale, text_at
from engine.simulation.gantt import Gantt, colour_code

_WIDTH, _ROW, _LETTER, _AXIS, _RIGHT = 720, 24, 7, 40, 24


def gantt_picture(gantt: Gantt) -> str:
    """A row for each activity, with time running to the right. Of a long run, it shows the end."""
    first, last = gantt.legible_part(-1)
    left = min(_LETTER * max(len(row.name) for row in gantt.rows) + 16, _WIDTH // 2)
    bottom = _ROW * len(gantt.rows)
    across = Scale(np.array([first, last], float), left, _WIDTH - _RIGHT)
    title = "time, at the end of the trace" if first else "time"
    parts = [text_at((left + _WIDTH - _RIGHT) / 2, bottom + _AXIS - 6, title)]
    for x, label in across.ticks():
        parts.append(f'<path d="M{x:.1f} 0V{bottom + 4}" stroke="#e4e4e4"/>')
        parts.append(text_at(min(x, _WIDTH - (_LETTER + 1) * len(label) / 2), bottom + 17, label))
    for number, row in enumerate(gantt.rows):
        parts.append(text_at(left - 8, _ROW * number + 16, row.name, "end"))
        for stretch in (each for each in row.stretches if each.end > first):
            start, end = across(np.array([max(stretch.start, first), stretch.end], float))
            parts.append(
                f'<rect x="{start:.1f}" y="{_ROW * number + 4}" width="{max(end - start, 0.5):.1f}" '
                f'height="{_ROW - 8}" fill="{colour_code(stretch.colour)}">'
                f"<title>{escape(stretch.condition)}: {stretch.start} to {stretch.end}</title></rect>"
            )
    height = bottom + _AXIS
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        f'font-family="sans-serif" font-size="12">{"".join(parts)}</svg>'
    )

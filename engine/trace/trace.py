"""A run, as users see it."""

from engine.trace.run import Run


class Trace:
    def __init__(self, run: Run) -> None:
        self._run = run

    def __len__(self) -> int:
        """The number of transitions."""
        return len(self._run.transitions)

    def to_json(self) -> dict[str, object]:
        run = self._run
        moves = [[move._asdict() for move in transition] for transition in run.transitions]
        return {
            "version": 1,
            "transitions": moves,
            "delays": list(map(str, run.delays)),
            "ending": run.ending,
            "loop": run.loop,
        }

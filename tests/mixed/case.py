"""What a relation is given: a mixture, a folder, and ways to ask and to compare that keep count."""

import io
import json
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout

import engine
from engine.cli.main import main
from tests.mixed.spelling import spelt

LIMITS = {"time_limit": 3, "memory_limit": 20}


class Finding(AssertionError):
    """Two things that must agree do not."""


class Case:
    """`tally` counts what was `compared`, and what could not be: `undecided` answers, and things `refused` by name."""

    def __init__(self, seed, asked, folder):
        self.seed, self.asked, self.folder, self.tally = seed, asked, folder, Counter()
        self.mixture, self.model, self.random = asked.mixture, asked.model, asked.random

    def require(self, condition, complaint):
        self.tally["compared"] += 1
        if not condition:
            raise Finding(spelt(complaint))

    def refused(self, reason):
        if "internal error" in str(reason):
            raise Finding(reason)
        self.tally["refused"] += 1

    def answer(self, formula, model=None, **options):
        """The verdict and the values, or None if there is none to compare."""
        result = (model or self.model).verify(spelt(formula), **LIMITS | options)
        if result.verdict == "error":
            if "overflow" not in self.mixture.features or "laps" not in result.message:
                raise Finding(f"{spelt(formula)}: {result.message}")
            return ("error",)
        if result.satisfied is None:
            self.tally["refused" if result.verdict == "unsupported" else "undecided"] += 1
            return None
        return (result.verdict, *result.values)

    def agree(self, formula, **answers):
        given = {name: answer for name, answer in answers.items() if answer}
        if formula != "A[] true" and ("error",) in given.values():
            # A search may meet a witness before the error, but one of everything may not.
            self.require(self.answer("A[] true") in (("error",), None), f"{formula}: {given}, but A[] true holds")
        elif len(given) > 1:
            self.require(len(set(given.values())) == 1, f"{formula}: {given}")

    def saved(self, model, name):
        path = self.folder / name
        model.save(path)
        return path

    def command(self, *words):
        """The exit status, the output and the errors."""
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
            status = main([str(word) for word in words])
        if "internal error" in output.getvalue() + errors.getvalue():
            raise Finding(f"{words[0]}: {output.getvalue()}{errors.getvalue()}")
        return status, output.getvalue(), errors.getvalue()

    def report(self, *words):
        """The JSON that a command prints."""
        return json.loads(self.command(*words, "--json", "--time-limit", LIMITS["time_limit"])[1])

    def loaded(self, path):
        """A model that the product wrote."""
        model = engine.load(path)
        if model.errors:
            raise Finding(f"{path.name}: {model.errors[0]}")
        return model

    def without_regions(self, formulas):
        """The mixture with these queries, flattened if it has regions. None if that is refused."""
        source = self.mixture.model(formulas)
        if "regions" not in self.mixture.features:
            return source
        flat = self.folder / "flat.xml"
        status, _, errors = self.command("convert", self.saved(source, "source.xml"), flat, "--flatten")
        return self.refused(errors) if status else self.loaded(flat)

"""For each reader: how a case is made from our samples, and what must hold of it.

A reader may refuse its input, but only with its own located error. What it accepts is then used as a user would.
"""

import copy
import json
import re
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import engine
from engine import files
from engine.api.diagnostics import all_findings
from engine.document.query_format import write_queries
from engine.document.xml.format import write_xml
from engine.document.xta.writer import write_xta
from engine.drawing.export import to_svg
from engine.language.frontend import is_blank
from engine.language.places import all_places, set_text, text_at
from engine.trace.formats.xtr import write_xtr
from tests.document.models import content
from tests.fuzz import mutations

HERE = Path(__file__).parent
SEEDS = [*sorted((HERE.parents[1] / "samples").glob("*.xml")), *[HERE / "warehouse.xta"] * 4]
LIMITS = {"time_limit": 0.2, "memory_limit": 200, "threads": 1}


class Case(NamedTuple):
    seed: Path
    name: str
    data: bytes


@cache
def document_of(seed):
    return files.load(seed)


@cache
def model_of(seed):
    return engine.load(seed)


@cache
def trace_of(seed, number):
    simulator = model_of(seed).simulator(seed=number, concrete=True)
    simulator.run(3 * number)
    return simulator.trace()


def xml_case(random, seed):
    return "model.xml", mutations.damage(random, write_xml(document_of(seed)).decode())


def xta_case(random, seed):
    flat = not any(location.regions for template in document_of(seed).templates for location in template.locations)
    return "model.xta", mutations.damage(random, write_xta(document_of(seed if flat else SEEDS[-1])).decode())


def grammar_case(random, seed):
    """The file stays well-formed, and the code in it changes."""
    document = copy.deepcopy(document_of(seed))
    texts = {place: re.sub(r"//.*", "", text_at(document, place)) for place in all_places(document)}
    places = [place for place, text in texts.items() if text.strip() and place.label != "name"]
    for place in random.choices(places, [len(texts[place]) ** 0.5 for place in places], k=random.choice([1, 1, 2, 3])):
        donor = random.choice([other for other in places if other.label == place.label])
        names = re.findall(r"[A-Za-z_]\w*", texts[place] + " " + texts[donor])
        text = texts[random.choice([place] * 6 + [donor])]
        changed = mutations.reword(random, text, names) if random.random() < 0.85 else mutations.garble(random, text)
        set_text(document, place, changed)
    return "model.xml", write_xml(document)


def queries_case(random, seed):
    queries = random.choices(document_of(seed).queries or document_of(SEEDS[-1]).queries, k=2)
    bare = "\n".join(query.formula for query in queries)
    return "queries.q", mutations.damage(random, random.choice([bare, bare, write_queries(queries).decode()]))


def xtr_case(random, seed):
    return "trace.xtr", mutations.damage(random, write_xtr(trace_of(seed, random.randrange(4))._run))


def json_case(random, seed):
    trace = copy.deepcopy(trace_of(seed, random.randrange(4)).to_json())
    if random.random() < 0.4:
        return "trace.json", mutations.damage(random, json.dumps(trace, indent=1))
    slots = list(_slots(trace))
    values = [None, True, [], {}, [0, 0], "", "1/0", "1/3", "loop", "deadlock", "delay", "error", "\ud800", 1.5]
    for holder, key in random.choices(slots, k=random.choice([1, 1, 2])):
        alike = [each[name] for each, name in slots if name == key]
        number = random.choice(mutations.NUMBERS)
        holder[key] = json.loads(
            json.dumps(random.choice([*random.choices(values), number, str(number), *random.choices(alike, k=2)]))
        )
    return "trace.json", json.dumps(trace).encode()


def _slots(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if key != "final":
            yield holder, key
            if isinstance(value, dict | list):
                yield from _slots(value)


def use_model(random, seed, path):
    document = files.load(path)
    model = engine.Model(document)
    for diagnostic in all_findings(model._analysis):
        assert diagnostic.where and diagnostic.message
    for template in document.templates:
        to_svg(template)
    copy_path = path.with_name("saved.xml")
    files.save(document, copy_path)
    saved = files.load(copy_path)
    assert engine.Model(saved).errors or not model.errors, "a save has mended the model"
    if model.errors:
        return "diagnosed"
    assert _structure(saved) == _structure(document), "a save has changed the model"
    for formula in ["A[] not deadlock", *random.choices(model.queries or model_of(seed).queries or ["A[] true"], k=2)]:
        _verify(random, model, formula)
    return "ran"


def _structure(document):
    return [
        (name, len(locations), initial, len(edges)) for name, _, _, locations, initial, edges in content(document)[1]
    ]


def _verify(random, model, formula):
    result = model.verify(formula, trace=random.choice([None, "some", "shortest", "fastest"]), **LIMITS)
    assert "internal error" not in (result.message or ""), f"{formula}: {result.message}"
    if result.trace and len(result.trace) < 100:
        assert str(result.trace) and write_xtr(result.trace._run)
    return result


def use_queries(random, seed, path):
    formulas = [query.formula for query in files.load_queries(path) if not is_blank(query.formula)]
    verdicts = [_verify(random, model_of(seed), formula).verdict for formula in formulas[:3]]
    return "diagnosed" if "error" in verdicts else "ran"


def use_trace(random, seed, path):
    trace = model_of(seed).load_trace(path, partial=True)
    assert str(trace)
    copy_path = path.with_stem("saved")
    trace.save(copy_path)
    steps = model_of(seed).load_trace(copy_path).steps
    assert [step.edges for step in steps] == [step.edges for step in trace.steps]
    return "diagnosed" if trace.note else "ran"


TARGETS = {
    "xml": (xml_case, use_model),
    "xta": (xta_case, use_model),
    "grammar": (grammar_case, use_model),
    "queries": (queries_case, use_queries),
    "xtr": (xtr_case, use_trace),
    "json": (json_case, use_trace),
}


def make_case(target, number):
    random = Random(f"{target} {number}")
    seed = random.choice(SEEDS)
    return Case(seed, *TARGETS[target][0](random, seed))


def run_case(target, number, folder):
    """`refused`, `diagnosed` or `ran`. Any exception is a finding."""
    case = make_case(target, number)
    path = folder / case.name
    path.write_bytes(case.data)
    try:
        return TARGETS[target][1](Random(number), case.seed, path)
    except engine.DocumentError as error:
        assert error.path == path and error.message, f"{error} is not about the input"
        return "refused"

"""Results as JUnit XML, which CI services show as tests."""

import re
from pathlib import Path

from lxml import etree

from engine.api.diagnostics import Diagnostic
from engine.api.result import Result, unanswered
from engine.cli.report import Round, effort, one_line, settings, traces
from engine.document.disk import write_bytes

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(path: Path, model: str, rounds: list[Round], errors: list[Diagnostic]) -> None:
    """A query that is not satisfied is a failure. One without a decision is an error, so that it never passes."""
    if errors:
        rounds = [Round({}, [unanswered("reading the files", "error", "\n".join(map(str, errors)))]), *rounds]
    root = etree.Element("testsuites", _totals([result for each in rounds for result in each.results]))
    for constants, results in rounds:
        name = f"{model} [{settings(constants)}]" if constants else model
        suite = _add(root, "testsuite", name=name, **_totals(results))
        for result in results:
            _add_case(suite, name, result)
    write_bytes(path, etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True))


def _totals(results: list[Result]) -> dict[str, str]:
    verdicts = [result.verdict for result in results]
    failures = verdicts.count("not_satisfied")
    return {
        "tests": str(len(results)),
        "failures": str(failures),
        "errors": str(len(results) - failures - verdicts.count("satisfied")),
        "time": f"{sum(result.stats.seconds for result in results):.3f}",
    }


def _add_case(suite: etree._Element, classname: str, result: Result) -> None:
    case = _add(
        suite, "testcase", classname=classname, name=one_line(result.formula), time=f"{result.stats.seconds:.3f}"
    )
    details = _legal("\n".join([result._answer, effort(result), *traces(result)]))
    if result.verdict == "satisfied":
        _add(case, "system-out").text = details
    else:
        tag = "failure" if result.verdict == "not_satisfied" else "error"
        _add(case, tag, type=result.verdict, message=result.message or result._answer).text = details


def _add(parent: etree._Element, tag: str, **attributes: str) -> etree._Element:
    return etree.SubElement(parent, tag, {name: _legal(value) for name, value in attributes.items()})


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)

import subprocess
import sys

import pytest

from engine.language.frontend import analyse, is_blank
from engine.native import cache
from tests.language.models import assert_error, errors, initial_values, model, network, shown_guard


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("1 << 2 + 1", 8),
        ("1 <? 2 << 3", 1),
        ("3 >? 5 < 4", 0),
        ("6 & 3 == 3", 0),
        ("1 | 2 ^ 3 & 1", 3),
        ("not 0 + 1", 2),
        ("not 1 && 0", 0),
        ("1 or 0 and 0", 1),
        ("1 || 1 imply 0", 0),
        ("0 imply 0 imply 0", 0),
        ("0 imply 1 && 0", 1),
        ("2 xor 3", 0),
        ("2 && 3", 1),
        ("5 == true", 0),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("2 * 3 ** 2", 18),
        ("sum (i : int[1,3]) i + 1", 9),
        ("1 + sum (i : int[1,0]) i", 1),
        ("1 && forall (i : int[0,1]) i || 1", 1),
        ("-2147483648 / 65536", -32768),
        ("010", 10),
        ("abs(-3) + ~0", 2),
    ],
)
def test_precedence_and_values(expression, value):
    assert initial_values(model(f"int v = {expression};")) == {"v": (value,)}


@pytest.mark.parametrize(
    "word", ["in", "U", "A", "E", "sup", "inf", "bounds", "zeno", "timelock", "deadline", "sum", "priority", "progress"]
)
def test_keywords_of_one_construct_are_names_elsewhere(word):
    analysis = analyse(model(f"int {word}; void f() {{ {word} = {word} + 1; }}", guard=f"{word} > 0"))
    assert analysis.diagnostics == []
    assert analysis.query(f"E ({word} U {word} > 1)").formula.first.variable.name == word
    assert analysis.query(f"{word} --> forall (i : int[0,1]) {word}").formula.operator == "-->"


def test_old_syntax():
    document = model(
        "const N 2, M N + 1; const T[2] {4, 5}; const K M; int[0,9] v := K; clock t; chan c;",
        "Q := P(N, T[1], v, t, c); system Q;",
        parameters="const a, b; int[0,9] w; clock x; chan go",
        guard="x >= a, w < b",
        sync="go!",
        update="w := 0",
    )
    built = network(document)
    assert {variable.name: variable.initial for variable in built.variables} == {"v": (3,), "t": (1,), "c": (0,)}
    assert built.processes[0].edges[0].updates[0].target.variable.name == "v"
    assert shown_guard("clock x; int n;", "x > 1, n == 2") == "x > 1 && n == 2"


def test_odd_spaces_are_spaces():
    assert initial_values(model("\ufeffint\u00a0v\u202f= \\\n 3; // ≤ こんにちは")) == {"v": (3,)}


@pytest.mark.parametrize(
    ("guard", "text", "message"),
    [
        ("n ≤ 3", "≤", "(U+2264 LESS-THAN OR EQUAL TO) only looks like <="),
        ("n − 1", "−", "MINUS SIGN) only looks like -"),
        ("n – 1", "–", "EN DASH"),
        ("n ＞ 1", "＞", "only looks like >"),
        ("n == “a”", "“", "LEFT DOUBLE QUOTATION MARK"),
        ("х > 1", "х", "CYRILLIC"),
        ("n <> 3", ">", "did you mean '!='?"),
        ("n > 1 adn n < 3", "adn", "expected ',' or an operator, but found 'adn'"),
        ("n implies n", "implies", "did you mean 'imply'?"),
        ("(n > 1", "", "expected ')', but found the end of the text"),
        ("n >", "", "expected an expression"),
        ("n > 1;", ";", "remove this ';'"),
        ("n > 1; n < 3", ";", "write ',' between the parts of a list"),
        ("n /* oops", "/*", "never closed"),
        ("n = 1", "=", "write '=='"),
        ("n < 2147483648", "2147483648", "largest integer"),
    ],
)
def test_syntax_errors(guard, text, message):
    assert_error(model("int n;", guard=guard), text, message)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_error_position(newline):
    (found,) = analyse(model("int n;", guard=f"n > 0 && /* a{newline}b */{newline}  m")).diagnostics
    assert str(found) == "P: edge A -> B: guard: line 3, column 3: 'm' is not declared"


def test_one_run_finds_every_syntax_error_and_none_that_follow_from_them():
    declarations = """
        int a = ;
        int f(int p) { a = 1 +; if (a) { p = ) ; } return missing; }
        int b
        int c;
        typedef struct { int x y; } s_t;
        s_t s;
        int d = e;"""
    found = errors(model(declarations, guard="a + b + c + f(1) + s.x"))
    assert [text for text, _ in found] == [";", ";", ")", "missing", "int", "y", "e"]
    assert "is a ';' missing at the end of line 4?" in found[4][1]


@pytest.mark.parametrize("declarations", ["void f() { int a;", "void f() { if (1) {", "}", "int a[", "int a; )"])
def test_unbalanced_text_is_one_error(declarations):
    assert len(errors(model(declarations))) == 1


def test_blank_queries():
    assert all(map(is_blank, ["", " \n", "// a", "/* a */ \u00a0"]))
    assert not any(map(is_blank, ["/* a */ A[] b", "/* a", "?"]))


def _analyse_in_new_process():
    code = "from tests.language.models import *; import sys; network(model('int v;')); print('lark' in sys.modules)"
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip()


def test_tables_are_cached_and_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("ZONEWRIGHT_CACHE", str(tmp_path))
    assert [_analyse_in_new_process(), _analyse_in_new_process()] == ["True", "False"]
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert _analyse_in_new_process() == "True"


def test_no_writable_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ZONEWRIGHT_CACHE", str(tmp_path / "file" / "cache"))
    cache.write("name", b"data")
    assert cache.read("name") is None
    assert _analyse_in_new_process() == "True"

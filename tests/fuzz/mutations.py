"""Random damage: to bytes, to lines, and to words. Most changes to words leave a text that still parses."""

import re

WORD = re.compile(
    r"[A-Za-z_]\w*|\d+|\s+|[AE](?:<>|\[\])|-->|->|[<>=!+\-*/&|^]=|&&|\|\||\+\+|--|<<|>>|[<>]\?|.", re.DOTALL
)
NUMBERS = [0, 1, 2, 3, 7, -1, 31, 32, 255, 8191, 16383, 32767, 32768, -32768, 10**6, 2**30 - 1, 2**30, 2**31 - 1, 2**31]
NUMBERS += [-(2**31), 2**63, 10**30]
ALIKE = [
    line.split()
    for line in (
        "< <= == != >= >",
        "+ - * / % << >> & | ^ <? >? **",
        "&& || imply and or xor",
        "= := += -= *= /= |= &= ^=",
        "++ --",
        "! ?",
        "true false deadlock",
        "forall exists sum",
        "int bool clock chan double void scalar",
        "const meta urgent broadcast hybrid typedef commit",
        "sup inf bounds",
        "shallow deep",
        "guard invariant assignment select synchronisation entry probability",
    )
]
ODD_WORDS = [
    *"()[]{},;:.'\"\\&<>#\0\r\n\t",
    "/*",
    "*/",
    "//",
    "\xa0",
    "≤",
    "–",
    "é",
    "時",
    "\ufeff",
    "1.5",
    "1e999",
    "null",
]
ODD_WORDS += [
    "9" * 5000,
    "(" * 400,
    "[" * 3000,
    "\\ud800",
    "&#0;",
    "&x;",
    "<![CDATA[",
    "<!--",
    "struct",
    "return",
    "if",
]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]


def damage(random, text):
    """The bytes of a file."""
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        text = random.choice([reword, reword, reword, garble, shuffle_lines])(random, text)
    data = text.encode(random.choice(ENCODINGS) if random.random() < 0.1 else "utf-8", "replace")
    return damage_bytes(random, data) if random.random() < 0.15 else data


def damage_bytes(random, data):
    at = random.randrange(len(data) + 1)
    noise = random.randbytes(random.randint(1, 4))
    return random.choice([data[:at], data[at:], data[:at] + noise + data[at:], data[:at] + noise + data[at + 4 :]])


def shuffle_lines(random, text):
    return "".join(_rearranged(random, text.splitlines(keepends=True)))


def garble(random, text):
    words = WORD.findall(text)
    if random.random() < 0.5:
        return "".join(_rearranged(random, words))
    at = random.randrange(len(words) + 1)
    words[at : at + random.randint(0, 1)] = [random.choice(ODD_WORDS)]
    return "".join(words)


def _rearranged(random, parts):
    """With a stretch dropped, copied or moved."""
    start = random.randrange(len(parts) + 1)
    end = start + random.choice([1, 1, 2, 3, 8])
    rest = random.choice([parts, parts[:start] + parts[end:]])
    at = random.choice([min(start, len(rest)), random.randrange(len(rest) + 1)])
    return rest[:at] + parts[start:end] * random.choice([0, 1, 1, 2]) + rest[at:]


def reword(random, text, names=None):
    """Replaces a word with one of its kind, or an operand with an expression."""
    words = WORD.findall(text)
    names = names or [word for word in words if word.isidentifier()] or ["x"]
    candidates = [at for at, word in enumerate(words) if word[0].isalnum() or any(word in kind for kind in ALIKE)]
    if not candidates:
        return text + expression(random, names)
    at = random.choice(candidates)
    if kind := next((kind for kind in ALIKE if words[at] in kind), None):
        words[at] = random.choice(kind)
    elif random.random() < 0.3:
        words[at] = expression(random, [words[at], words[at], *random.choices(names, k=2)])
    else:
        words[at] = str(random.choice(NUMBERS)) if words[at].isdigit() else random.choice(names)
    return "".join(words)


def expression(random, names, depth=2):
    if depth == 0 or random.random() < 0.25:
        return random.choice([*names[:4], str(random.choice(NUMBERS[:6])), str(random.choice(NUMBERS))])
    a, b, c = (expression(random, names, depth - 1) for _ in range(3))
    binary = f"({a} {random.choice(random.choice(ALIKE[:4]))} {b})"
    quantified = f"({random.choice(['forall', 'exists', 'sum'])} (q : int[0, {b}]) {a})"
    others = [f"(-{a})", f"(!{a})", f"({a} ? {b} : {c})", f"{a}[{b}]", f"{a}({b})", f"{a}++", f"abs({a})", quantified]
    return binary if random.random() < 0.6 else random.choice(others)

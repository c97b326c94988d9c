"""Long chains of operands or statements, written as loops.

The checker writes out a quantifier over clocks or processes copy by copy, so that every analysis knows which clock and
which constant each copy has. LLVM needs time and memory that grow faster than a function's length. So each link of a
long chain becomes a function of its own. Links of one shape share their code, and a loop calls them from a table.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from engine.compile.codegen.assembly import Body, Routine
from engine.language import ir
from engine.language.traversal import Code, walk

OPERATORS = ("&&", "||", "+", "&", "|", "^", ",")

# In nodes. Straight code is faster, so only a long chain is worth a loop. Within a link, a far shorter one is: links
# whose inner chains differ in length would each have a shape of their own.
_LONG = 2000
_LONG_IN_A_LINK = 64
# Each loop within a link is one more call on the stack. The limit on a quantifier's copies allows 18.
_MOST_NESTED = 20


class Chains:
    """Decides which chains of one function become loops. `depth` counts the loops whose link that function is."""

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self._long = _LONG_IN_A_LINK if depth else _LONG
        self._short: set[Code] = set()

    def is_long(self, links: Sequence[Code]) -> bool:
        """Whether the links are worth a loop. The largest does not count, as a loop would not make it shorter."""
        total = largest = 0
        for link in links if self.depth < _MOST_NESTED else ():
            size = self._size(link)
            total, largest = total + size, max(largest, size)
            if total - largest >= self._long:
                return True
        return False

    def is_long_chain(self, node: ir.Binary) -> bool:
        if node.operator not in OPERATORS or node in self._short or self._size(node) < self._long:
            return False
        return self.is_long([link for link, _ in postfix(node)])

    def _size(self, top: Code) -> int:
        """The number of nodes, counted no further than what is long."""
        nodes = list(islice(walk(top), self._long))
        if len(nodes) < self._long:
            self._short.update(nodes)
        return len(nodes)


def postfix(chain: ir.Binary) -> list[tuple[ir.Expression, int]]:
    """The links in order, each with the number of operations that follow it. Grouping decides where a sum overflows."""
    links: list[tuple[ir.Expression, int]] = []
    waiting: list[tuple[ir.Expression, int]] = [(chain, 0)]
    while waiting:
        node, operations = waiting.pop()
        # An overflow is reported at its own addition, so one with another span is a link.
        if (
            isinstance(node, ir.Binary)
            and node.operator == chain.operator
            and (node.operator != "+" or node.span == chain.span)
        ):
            waiting += (node.right, operations + 1), (node.left, 0)
        else:
            links.append((node, operations))
    return links


@contextmanager
def calling(body: Body, links: Sequence[Routine], passed: str, done: str | None = None) -> Iterator[tuple[str, str]]:
    """A loop that calls each link. It gives the link's position and its result."""
    table = body.numbers_of(body.module.add_numbers([each for link in links for each in (link.shape, link)]))
    body.constraints += sum(link.constraints for link in links)
    with body.counting("0", body.number(len(links) - 1), done) as index:
        row = body.value(f"getelementptr [2 x i64], ptr {table}, i64 {index}")
        shape, distance = body.value(f"load i64, ptr {row}"), _entry(body, row, "1")
        numbers = body.value(f"getelementptr i64, ptr {table}, i64 {distance}")
        cases = {link.shape: (body.fresh(), link) for link in links}
        labels = " ".join(f"i64 {each}, label %{block}" for each, (block, _) in cases.items())
        body.do(f"switch i64 {shape}, label %{cases[links[0].shape][0]} [{labels}]")
        results, after = [], body.fresh()
        for block, link in cases.values():
            body.begin(block)
            results.append(f"[{body.call(link, numbers, [passed])}, %{block}]")
            body.do(f"br label %{after}")
        body.begin(after)
        result = body.value(f"phi i64 {', '.join(results)}")
        body.leave_on_fault()
        yield index, result


def decide(body: Body, links: Sequence[Routine], passed: str, decisive: int) -> str:
    """`decisive` as soon as a link gives it, and otherwise its opposite."""
    result, done = body.allocate("i64"), body.fresh()
    body.do(f"store i64 {1 - decisive}, ptr {result}")
    with (
        calling(body, links, passed, done) as (_, value),
        body.when(body.value(f"icmp eq i64 {value}, {decisive}")),
    ):
        body.do(f"store i64 {decisive}, ptr {result}")
        body.leave(f"br label %{done}")
    return body.value(f"load i64, ptr {result}")


def combine(
    body: Body, links: Sequence[Routine], passed: str, operations: Sequence[int], operate: Callable[[str, str], str]
) -> str:
    """Evaluates what `postfix` gave. The links' values wait on a stack until their operation comes."""
    heights = [0]  # of the stack, before each link and at the end
    for count in operations:
        heights.append(heights[-1] + 1 - count)
    stack, table = body.allocate("i64", max(heights) + 1), body.numbers_of(body.module.add_numbers(heights))
    with calling(body, links, passed) as (index, value):
        top, wanted = _entry(body, table, index), _entry(body, table, body.value(f"add i64 {index}, 1"))
        body.do(f"store i64 {value}, ptr {body.value(f'getelementptr i64, ptr {stack}, i64 {top}')}")
        with body.when(body.value(f"icmp sle i64 {wanted}, {top}")), body.counting(wanted, top) as rising:
            right = body.value(f"sub i64 {body.value(f'add i64 {top}, {wanted}')}, {rising}")
            left = body.value(f"sub i64 {right}, 1")
            result = operate(_entry(body, stack, left), _entry(body, stack, right))
            body.do(f"store i64 {result}, ptr {body.value(f'getelementptr i64, ptr {stack}, i64 {left}')}")
    return _entry(body, stack, "0")


def _entry(body: Body, table: str, index: str) -> str:
    return body.value(f"load i64, ptr {body.value(f'getelementptr i64, ptr {table}, i64 {index}')}")

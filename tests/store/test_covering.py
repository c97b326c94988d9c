from engine.compile.predicates import QueryCode
from engine.native.kernel import kernel
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.options import Options
from engine.store.covering import COVERS, IS_COVERED, covers, signature_of
from engine.store.shared_storage import Storage
from engine.zones.dbm import Dbm
from tests.store.models import model


@kernel
def _always_covers(storage: Storage, entry: int, item: int, zone: Dbm) -> int:
    return COVERS | IS_COVERED


@kernel
def _no_signature(storage: Storage, zone: Dbm) -> int:
    return 0


def test_a_search_uses_the_relation_that_its_plan_binds():
    two_ways = model("""
        clock x, y;
        process P() {
            state A, B, C; init A;
            trans A -> B { guard y == 1; assign x = 0; }, A -> B { guard x == 1; assign y = 0; },
                B -> C { guard x == 2 && y == 2; };
        }
        system P;""")

    def stored(covering):
        plan = Plan(QueryCode(two_ways._program()), "local", covering=covering)
        search = Reachability(plan, Control(Options(plain=True)))
        search.run()
        return search.stats().stored

    assert stored({}) == 3
    assert stored({covers: _always_covers, signature_of: _no_signature}) == 2

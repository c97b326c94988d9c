from engine.document.xml.reader import read_xml
from tests.cli.test_stored_queries import SHORTCUT
from tests.studio import verifying


def test_saved_options_apply_where_the_panel_is_at_its_default(user):
    view = verifying.start(user, read_xml(SHORTCUT, []))
    fastest = user.window.project.document.queries[1]

    def steps():
        view.checks.verify([fastest])
        verifying.finish(user)
        return len(view.checks.of_query(fastest).answer.result.trace)

    assert steps() == 2
    view.options.controls["trace"].activated.emit(2)
    assert steps() == 1

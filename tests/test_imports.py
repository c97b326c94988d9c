"""import-linter keeps packages in layers. This looks at single files, with imports for types and inside functions."""

from graphlib import CycleError, TopologicalSorter

import grimp


def circle_in(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("engine", "studio", exclude_type_checking_imports=False, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert circle_in(imports) is None
    assert circle_in(imports | {"engine.zones.dbm": {"engine.api.model"}})

"""The layers are import-linter's to check. It does not see a cycle through a package's __init__."""

import graphlib

import grimp


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("railspread", "railspread_cluster", "railspread_cli", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("railspread.errors") < order.index("railspread_cli.main")

from retakt.solver.kernel_cache import folder_of, sources_of


def test_a_kernel_is_built_from_the_helpers_of_its_helpers_and_from_no_other_search():
    sources = sources_of("retakt.solver.schedules.anneal")
    assert {"retakt.solver.loads.draft", "retakt.solver.watchlist", "retakt.solver.compiled"} <= sources
    assert "retakt.solver.loads.beam" not in sources
    assert folder_of("retakt.solver.loads.beam") != folder_of("retakt.solver.loads.anneal")

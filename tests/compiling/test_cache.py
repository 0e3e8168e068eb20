from retakt.compiling.cache import folder_of, sources_of


def test_an_edit_recompiles_the_kernels_that_are_built_from_it_and_no_others():
    sources = sources_of("retakt.solver.schedules.anneal")
    assert {"retakt.solver.loads.draft", "retakt.solver.watchlist", "retakt.compiling.libraries"} <= sources
    assert "retakt.solver.loads.beam" not in sources
    assert folder_of("retakt.solver.loads.beam") != folder_of("retakt.solver.loads.anneal")

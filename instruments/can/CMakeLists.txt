target_sources(cellbench_instruments PRIVATE dbc.cpp dbc_draft.cpp dbc_reader.cpp dbc_syntax.cpp frame.cpp)

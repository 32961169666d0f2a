target_sources(cellbench_instruments PRIVATE
  candump.cpp dbc.cpp dbc_draft.cpp dbc_reader.cpp dbc_syntax.cpp frame.cpp interface.cpp slcan.cpp
  slcan_text.cpp socketcan.cpp)

find_library(SOCKETCAN_LIBRARY socketcan REQUIRED)
target_link_libraries(cellbench_instruments PRIVATE ${SOCKETCAN_LIBRARY})

target_sources(cellbench_instruments PRIVATE
  catalogue.cpp elcon.cpp ivt_s.cpp meanwell_bic2200.cpp slcan_adapter.cpp)

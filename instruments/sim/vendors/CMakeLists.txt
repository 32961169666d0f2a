target_sources(cellbench_instruments PRIVATE
  calibration.cpp catalogue.cpp ea_psb.cpp itech_it6000c.cpp keithley.cpp keithley_2400.cpp keithley_2450.cpp
  keysight_34461a.cpp keysight_daq.cpp keysight_meter.cpp keysight_rp7900.cpp load.cpp power_emulator.cpp
  rigol_dl3000.cpp rigol_dp800.cpp siglent_sdl1000x.cpp)

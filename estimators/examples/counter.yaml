# The coulomb counter of counter.c, and what it claims. Try it: cellbench suite acceptance --dut counter.yaml
type: plugin
library: counter.so
claims:
  method: counting
  rest: 20 min
  dead_band: C/100
  soc: min
  series: 16
  capacity: 300 Ah

# The BMS of bms.c as a plugin, and what it claims. Try it: cellbench suite protection --dut bms.yaml
type: plugin
library: bms.so
claims:
  series: 16
  protection:
    over_voltage: {trip: 4.25 V, delay: 2 s, release: 4.1 V}
    under_voltage: {trip: 2.7 V, delay: 2 s, release: 3.1 V}
    charge_current: {trip: 1C, delay: 2 s}
    discharge_current: {trip: 3C, delay: 2 s}
    over_temperature: {trip: 55 degC, delay: 5 s, release: 45 degC}
    cold_charge: {trip: 0 degC, delay: 5 s, release: 5 degC}
    lost_reading: {delay: 5 s}
  balancing: {above: 3.9 V, within: 20 mV}

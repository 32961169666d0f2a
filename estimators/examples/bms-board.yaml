# The BMS of bms.c as a Cortex-M4 board under QEMU. For a real board, replace command and pace by its address.
type: can
command: [qemu-system-arm, -M, mps2-an386, -nic, none, -display, none, -monitor, none,
          -serial, "unix:$socket,server=on,wait=on", -kernel, bms.elf]
firmware: bms.elf
pace: lock_step
dbc: board.dbc
send:
  Voltage1: $cell_voltage.1
  Voltage2: $cell_voltage.2
  Voltage3: $cell_voltage.3
  Voltage4: $cell_voltage.4
  Temperature1: $temperature.1
  Temperature2: $temperature.2
  Temperature3: $temperature.3
  Temperature4: $temperature.4
  Counter: $counter
  IsFirst: $first
  WasOff: $power_cycle
  Series: $series
  Parallel: $parallel
  Time: $time
  Current: $current
read:
  charge_allowed: ChargeAllowed
  discharge_allowed: DischargeAllowed
  charge_limit_a: ChargeLimit
  discharge_limit_a: DischargeLimit
  charge_limit_v: VoltageLimit
  balance: [Bleed1, Bleed2, Bleed3, Bleed4]
  echo: OutputsEcho
claims:
  series: 4
  protection:
    over_voltage: {trip: 4.25 V, delay: 2 s, release: 4.1 V}
    under_voltage: {trip: 2.7 V, delay: 2 s, release: 3.1 V}
    charge_current: {trip: 1C, delay: 2 s}
    discharge_current: {trip: 3C, delay: 2 s}
    over_temperature: {trip: 55 degC, delay: 5 s, release: 45 degC}
    cold_charge: {trip: 0 degC, delay: 5 s, release: 5 degC}
    lost_reading: {delay: 5 s}
  balancing: {above: 3.9 V, within: 20 mV}

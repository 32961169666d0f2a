# The Cortex-M4 build under QEMU. For a real board, replace command and pace by its address.
type: can
command: [qemu-system-arm, -M, mps2-an386, -nic, none, -display, none, -monitor, none,
          -serial, "unix:$socket,server=on,wait=on", -kernel, board.elf]
firmware: board.elf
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
  Guess1: $first_soc.1
  Guess2: $first_soc.2
  Guess3: $first_soc.3
  Guess4: $first_soc.4
  Counter: $counter
  IsFirst: $first
  WasOff: $power_cycle
  Series: $series
  Parallel: $parallel
  Time: $time
  Current: $current
read:
  soc: [Soc1, Soc2, Soc3, Soc4]
  echo: Echo
claims: {series: 4}

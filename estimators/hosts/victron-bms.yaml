# A BMS that has its own sensors and sends its limits as Victron and SMA inverters want them. It has no frame for
# its switches, so a current limit of zero stands for an open one.
# To use it: cellbench list victron-bms > bms.yaml, and then --dut bms.yaml
type: can
address: socketcan:can0
bitrate: 500000
dbc: pylontech
send: {KeepAlive.Nothing: 0}
read:
  soc: Soc
  charge_limit_v: ChargeVoltageLimit
  charge_limit_a: ChargeCurrentLimit
  discharge_limit_a: DischargeCurrentLimit
  charge_allowed: ChargeCurrentLimit
  discharge_allowed: DischargeCurrentLimit
stale_after: 3 s

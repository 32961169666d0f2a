# A BMS that has its own sensors and speaks to inverters as Pylontech's does. Its SOC has whole percents.
# To use it: cellbench list pylontech-bms > bms.yaml, and then --dut bms.yaml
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
  charge_allowed: ChargeEnable
  discharge_allowed: DischargeEnable
stale_after: 3 s

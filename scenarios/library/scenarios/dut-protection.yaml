name: dut-protection
description: One test of the suite protection, written from the claims of the device that --dut names.
protection: {test: level, of: over_voltage}
estimators:
  dut: {type: ekf}

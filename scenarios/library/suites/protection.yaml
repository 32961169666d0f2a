name: protection
description: Whether a BMS protects and balances its pack as it claims; run it with --dut.
# docs/protection.md describes each test. One with "cell: each" is run for every series position.
scenarios:
  - {scenario: dut-protection, name: over-voltage-level, tags: [over_voltage, level],
     set: {protection.test: level, protection.cell: each}}
  - {scenario: dut-protection, name: over-voltage-delay, tags: [over_voltage, delay],
     set: {protection.test: delay, protection.cell: each}}
  - {scenario: dut-protection, name: over-voltage-far, tags: [over_voltage, far],
     set: {protection.test: far}}
  - {scenario: dut-protection, name: over-voltage-pair, tags: [over_voltage, pair],
     set: {protection.test: pair}}
  - {scenario: dut-protection, name: over-voltage-restart, tags: [over_voltage, restart],
     set: {protection.test: restart}}

  - {scenario: dut-protection, name: under-voltage-level, tags: [under_voltage, level],
     set: {protection.test: level, protection.of: under_voltage, protection.cell: each}}
  - {scenario: dut-protection, name: under-voltage-delay, tags: [under_voltage, delay],
     set: {protection.test: delay, protection.of: under_voltage, protection.cell: each}}
  - {scenario: dut-protection, name: under-voltage-far, tags: [under_voltage, far],
     set: {protection.test: far, protection.of: under_voltage}}
  - {scenario: dut-protection, name: under-voltage-pair, tags: [under_voltage, pair],
     set: {protection.test: pair, protection.of: under_voltage}}
  - {scenario: dut-protection, name: under-voltage-restart, tags: [under_voltage, restart],
     set: {protection.test: restart, protection.of: under_voltage}}

  - {scenario: dut-protection, name: charge-current-level, tags: [charge_current, level],
     set: {protection.test: level, protection.of: charge_current}}
  - {scenario: dut-protection, name: charge-current-delay, tags: [charge_current, delay],
     set: {protection.test: delay, protection.of: charge_current}}
  - {scenario: dut-protection, name: charge-current-far, tags: [charge_current, far],
     set: {protection.test: far, protection.of: charge_current}}
  - {scenario: dut-protection, name: charge-current-extreme, tags: [charge_current, far],
     set: {protection.test: extreme, protection.of: charge_current}}

  - {scenario: dut-protection, name: discharge-current-level, tags: [discharge_current, level],
     set: {protection.test: level, protection.of: discharge_current}}
  - {scenario: dut-protection, name: discharge-current-delay, tags: [discharge_current, delay],
     set: {protection.test: delay, protection.of: discharge_current}}
  - {scenario: dut-protection, name: discharge-current-far, tags: [discharge_current, far],
     set: {protection.test: far, protection.of: discharge_current}}
  - {scenario: dut-protection, name: discharge-current-extreme, tags: [discharge_current, far],
     set: {protection.test: extreme, protection.of: discharge_current}}

  - {scenario: dut-protection, name: over-temperature-level, tags: [over_temperature, level],
     set: {protection.test: level, protection.of: over_temperature, protection.cell: each}}
  - {scenario: dut-protection, name: over-temperature-delay, tags: [over_temperature, delay],
     set: {protection.test: delay, protection.of: over_temperature, protection.cell: each}}
  - {scenario: dut-protection, name: over-temperature-far, tags: [over_temperature, far],
     set: {protection.test: far, protection.of: over_temperature}}
  - {scenario: dut-protection, name: over-temperature-pair, tags: [over_temperature, pair],
     set: {protection.test: pair, protection.of: over_temperature}}
  - {scenario: dut-protection, name: over-temperature-restart, tags: [over_temperature, restart],
     set: {protection.test: restart, protection.of: over_temperature}}
  - {scenario: dut-protection, name: hot-charge, tags: [over_temperature],
     set: {protection.test: hot_charge, protection.of: over_temperature}}

  - {scenario: dut-protection, name: cold-charge-level, tags: [cold_charge, level],
     set: {protection.test: level, protection.of: cold_charge, protection.cell: each}}
  - {scenario: dut-protection, name: cold-charge-delay, tags: [cold_charge, delay],
     set: {protection.test: delay, protection.of: cold_charge, protection.cell: each}}
  - {scenario: dut-protection, name: cold-charge-far, tags: [cold_charge, far],
     set: {protection.test: far, protection.of: cold_charge}}
  - {scenario: dut-protection, name: cold-charge-pair, tags: [cold_charge, pair],
     set: {protection.test: pair, protection.of: cold_charge}}
  - {scenario: dut-protection, name: cold-charge-restart, tags: [cold_charge, restart],
     set: {protection.test: restart, protection.of: cold_charge}}

  - {scenario: dut-protection, name: lost-cell-voltage, tags: [lost_reading],
     set: {protection.test: lost_reading, protection.of: cell_voltage, protection.cell: each}}
  - {scenario: dut-protection, name: lost-temperature, tags: [lost_reading],
     set: {protection.test: lost_reading, protection.of: temperature, protection.cell: each}}
  - {scenario: dut-protection, name: lost-current, tags: [lost_reading],
     set: {protection.test: lost_reading, protection.of: current}}
  - {scenario: dut-protection, name: open-wire, tags: [open_wire],
     set: {protection.test: open_wire, protection.cell: each}}

  - {scenario: dut-protection, name: closed-loop-charge, tags: [over_voltage, charge],
     set: {protection.test: charge}}
  - {scenario: dut-protection, name: bleeding, tags: [balancing],
     set: {protection.test: bleeding, protection.cell: each}}
  - {scenario: dut-protection, name: idling, tags: [balancing],
     set: {protection.test: idling}}
  - {scenario: dut-protection, name: convergence, tags: [balancing],
     set: {protection.test: convergence}}

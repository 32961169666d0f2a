instruments:
  cells: {driver: ngi-n83624, parameters: {sourced_current: negative, fault_relays: false}}
emulated_cells: {instrument: cells, channels: [2, 1]}
board: {max_voltage: 4.5 V, max_current: 100 mA, may_be_reversed: true, boot_time: 1 s, simulated_load: [47 ohm, none]}

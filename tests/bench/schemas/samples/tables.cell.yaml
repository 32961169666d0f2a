# A table of each dimension, with units in several spellings.
name: 18650
capacity: 2 Ah
limits: {voltage: [3 V, 4 V]}
ocv: {soc: [0, 1], mV: [3000, 4000], interpolation: linear}
r0: {soc: [0, 1], degC: [0, 25], mΩ: [[24, 20], [10, 8]]}
rc:
  - {r: 5 mohm, c: {soc: [0, 1], kF: [1, 2]}}
  - {r: {degC: [0, 25], Ohms: [0.02, 0.01]}, tau: {soc: [0, 1], min: [1, 2]}}
hysteresis: {voltage: {soc: [0, 1], volts: [0.01, 0.02]}, span: 5 %, approach: linear}
diffusion: {time: 1 h, exchange_current: {degC: [0, 25], mA: [500, 900]}}
thermal: {heat_capacity: 80 J/K, resistance: 5 K/W}
ageing: {cycles: 500, capacity_fade: 20 %, exponent: 0.5}

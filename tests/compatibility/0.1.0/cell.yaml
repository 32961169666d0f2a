name: round
capacity: 2 Ah
limits: {voltage: [2.5 V, 4.2 V], charge_current: 2C, discharge_current: 10 A}
ocv: {soc: [0, 0.5, 1], V: [3, 3.5, 4], interpolation: linear}
r0: {soc: [0, 1], degC: [0, 25], mohm: [[80, 70], [50, 50]]}
rc: [{r: 10 mohm, tau: 20 s}]
hysteresis: {voltage: 2 mV, span: 5 %}
thermal: {heat_capacity: 80 J/K, resistance: 5 K/W}

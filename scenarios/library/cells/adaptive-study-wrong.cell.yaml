name: adaptive-study-wrong
description: "A model of adaptive-study with all five parameters 20 % too large."
chemistry: NCA
source: >
  The parameters are those of the article on adaptive SOC estimation in IEEE Control Systems Magazine, August
  2017; its rate of hysteresis, 2.47e-3 per coulomb, is a span of 2.281 %. Here the capacity, both resistances,
  the time constant and the span of the hysteresis are 1.2 times those. The OCV is borrowed from
  panasonic-18650pf. The limits are round figures for simulation.
capacity: 5.9162 Ah
nominal_capacity: 4.9302 Ah
limits: {voltage: [2.5 V, 4.3 V], charge_current: 3C, discharge_current: 5C}
ocv:
  soc: [0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65,
        0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.97, 0.98, 0.99, 1]
  V: [2.8070, 3.0262, 3.1398, 3.2177, 3.3146, 3.3422, 3.3661, 3.4271, 3.4859, 3.5332, 3.5654, 3.5924, 3.6200,
      3.6501, 3.6859, 3.7339, 3.7875, 3.8341, 3.8753, 3.9145, 3.9600, 4.0146, 4.0683, 4.1115, 4.1326, 4.1454,
      4.1600, 4.1824]
r0: 6 mohm
rc:
  - {r: 3.6 mohm, c: 9 kF}
hysteresis:
  span: 2.737 %
  voltage: {soc: [0, 1], mV: [75.5, 0]}

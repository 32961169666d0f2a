name: a123-26650-charge
description: The A123 26650 as its 1C charge curve alone, for constant-current charges near that rate.
chemistry: LFP
source: >
  Derived from the 2.5 A charge of cell A002 at 25 degC in A. Kawakita de Souza, "Lithium-ion Battery OCV and
  Dynamic Test Data of a LiFePO4 cylindrical cell", Mendeley Data, doi:10.17632/p8kf893yv3.1 (CC BY 4.0).
  Each point is a local quadratic fit of the measured voltage, less 25 mV across r0; 100 % is where that
  charge reaches 3.6 V. The charge starts at 6.6 %, so the point at 0 % is the emptied cell's rest voltage.
capacity: 2.5 Ah
limits: {voltage: [2.0 V, 3.6 V], charge_current: 10 A, discharge_current: 50 A}
ocv:
  soc: [0, 0.07, 0.08, 0.09, 0.1, 0.11, 0.125, 0.15, 0.2, 0.25, 0.3, 0.35,
        0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.875, 0.9,
        0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.975, 0.98, 0.985, 0.99, 0.995, 1]
  V: [2.5089, 2.9947, 3.0698, 3.1218, 3.1630, 3.1968, 3.2334, 3.2453, 3.2657, 3.2925, 3.3142, 3.3289,
      3.3332, 3.3364, 3.3406, 3.3456, 3.3513, 3.3579, 3.3657, 3.3727, 3.3788, 3.3869, 3.3923, 3.3996,
      3.4076, 3.4128, 3.4192, 3.4274, 3.4383, 3.4535, 3.4635, 3.4759, 3.4915, 3.5117, 3.5385, 3.5747]
r0: 10 mohm

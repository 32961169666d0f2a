name: a123-26650
description: A123 26650 m1b, LFP, 2.5 Ah, at 25 degC, with hysteresis and self-heating.
chemistry: LFP
source: >
  Derived from cell A002 at 25 degC in A. Kawakita de Souza, "Lithium-ion Battery OCV and Dynamic Test Data of a
  LiFePO4 cylindrical cell", Mendeley Data, doi:10.17632/p8kf893yv3.1 (CC BY 4.0). The OCV is the mean of the C/30
  charge and discharge, and the hysteresis half their gap. The resistances are a least-squares fit to the pulse and
  UDDS tests; the thermal values, to the pulse test, so they include that test's fixture.
capacity: 2.578 Ah
nominal_capacity: 2.5 Ah
limits: {voltage: [2.0 V, 3.6 V], charge_current: 10 A, discharge_current: 50 A, temperature: [-30 degC, 60 degC]}
ocv:
  soc: [0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25,
        0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8,
        0.85, 0.9, 0.94, 0.96, 0.975, 0.985, 0.99, 0.995, 1]
  V: [2.2165, 2.5842, 2.7449, 2.8869, 2.9713, 3.0808, 3.1689, 3.2026, 3.2148, 3.2411, 3.2619,
      3.2772, 3.2880, 3.2943, 3.2967, 3.2983, 3.3000, 3.3025, 3.3068, 3.3176, 3.3326, 3.3357,
      3.3376, 3.3399, 3.3432, 3.3472, 3.3560, 3.3761, 3.4012, 3.4524, 3.5699]
r0: 7.83 mohm
rc:
  - {r: 4.20 mohm, tau: 10 s}
  - {r: 16.7 mohm, tau: 100 s}
hysteresis:
  voltage: {soc: [0.1, 0.3, 0.6, 0.9], mV: [23.5, 29.8, 21.1, 18.4]}
  span: 5 %
thermal: {heat_capacity: 200 J/K, resistance: 2.11 K/W}

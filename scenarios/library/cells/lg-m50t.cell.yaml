name: lg-m50t
description: LG INR21700-M50T, NMC, 4.85 Ah, at 23 degC.
chemistry: NMC
source: >
  Derived from cell W8 in G. Pozzato, A. Allam and S. Onori, "Lithium-ion battery aging dataset based on electric
  vehicle real-driving profiles", Data in Brief 41 (2022) 107995. The OCV is the C/20 discharge plus its drop
  across the resistances, which are a least-squares fit to the HPPC test. The current limits are round figures
  for simulation; take those for real cells from their data sheet.
capacity: 4.877 Ah
nominal_capacity: 4.85 Ah
limits: {voltage: [2.5 V, 4.2 V], charge_current: 1.5C, discharge_current: 3C}
ocv:
  soc: [0, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4,
        0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 1]
  V: [2.5122, 2.6156, 2.7042, 2.8377, 2.9574, 3.0363, 3.1282, 3.2123, 3.3565, 3.4557, 3.4937, 3.5548, 3.5996, 3.6333,
      3.6666, 3.7077, 3.7563, 3.8059, 3.8607, 3.9111, 3.9582, 4.0132, 4.0629, 4.0873, 4.1110, 4.1364, 4.1946]
r0: 24.7 mohm
rc:
  - {r: 14.0 mohm, tau: 20 s}
  - {r: 12.0 mohm, tau: 300 s}

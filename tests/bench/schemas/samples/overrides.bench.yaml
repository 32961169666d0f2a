instruments:
  cycler:
    driver: ideal-cycler
    terminator: CR
    serial_terminator: LF
    flow: none
    ratings: {voltage: [1 V, 20 V]}
    accuracy: {voltage: {offset: 1 mV}}
  meter: {driver: ideal-meter}
source: cycler
cell_voltage: none
cell_current: [{instrument: meter, channels: "1:2", shunt: [1 mohm, 2 mohm]}]
cells: [{id: 17, capacity: 2 Ah}]
limits: {debounce: 1 s}
truth: {soc_sigma: 1 %}
rest: off
notify: {command: [mail, -s, cellbench, lab]}

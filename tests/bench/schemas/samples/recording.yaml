pack: {cell: lg-m50t, soc: 50 %}
recording:
  file: recording.csv
  columns: {time: Zeit}
  units: [s, A, V]
  sign: charge
  decimal: point
  dates: dmy
  restarts: join

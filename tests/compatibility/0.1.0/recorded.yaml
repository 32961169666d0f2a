pack: {cell: cell.yaml, soc: 50 %}
recording: recording.csv
checks: [{name: counts, signal: cell.soc, metric: final, above: 50.99 %, below: 51.01 %}]

name: monitor
role: meter
protocol: dbc
dbc: monitor.dbc
accuracy: {voltage: {offset: 1 mV}}
time: {update: 100 ms}
channels: [Cell1, Cell2]
